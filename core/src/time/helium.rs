//! A group's pools with Helium, where a vector holds four words, and so eight patches.

use super::contest::Group;
use super::pools::{Measure, POOLS, Pooled, ROOTS};
use super::{FAN_IN, GROUP};
use crate::helium::mve;

const LANES: usize = 8;

/// What each cell has won in each lane, so that no two lanes count in one place. It is all zeros
/// between two groups. Even lanes are of the first half of the clip.
#[derive(Default)]
#[repr(C)]
pub struct Kernel {
    wins: [[u16; GROUP]; LANES],
    peaks: [[u16; GROUP]; LANES],
    leads: [[u32; GROUP]; LANES],
}

/// Leaves the next sums of the cell whose inputs `r0` points to in a vector, and moves on to the
/// next cell.
macro_rules! add_cell {
    ($sums:literal) => {
        concat!(
            "ldm r0, {{r4-r9}}\n",
            "vldrw.u32 ",
            $sums,
            ", [r4], #16\n",
            ".irp input, r5, r6, r7, r8, r9\n",
            "vldrw.u32 q3, [\\input], #16\n",
            "vadd.i16 ",
            $sums,
            ", ",
            $sums,
            ", q3\n",
            ".endr\n",
            "stm r0!, {{r4-r9}}",
        )
    };
}

/// Replaces four numbers by their roots, as `word_kernel.rs` takes them. `r3` is the table and `q3`
/// is 16.
macro_rules! take_roots {
    ($values:literal) => {
        concat!(
            "vclz.i32 q1, ",
            $values,
            "\n vbic.i32 q1, #1\n",
            "vshl.u32 q2, ",
            $values,
            ", q1\n vshr.u32 q2, q2, #24\n",
            "vldrb.u32 ",
            $values,
            ", [r3, q2]\n",
            "vhsub.s32 q1, q3, q1\n vshl.u32 ",
            $values,
            ", ",
            $values,
            ", q1",
        )
    };
}

impl Kernel {
    #[inline(always)]
    pub fn pool(&mut self, group: &Group, measure: Measure, pooled: &mut Pooled) {
        self.count(group);
        self.take(measure, pooled);
    }

    #[inline(never)]
    fn count(&mut self, group: &Group) {
        let [first, second] = group.halves();
        // SAFETY: it reads at most four words past the group's last, which it allows for. A lane
        // and three bits of a key name a record. It restores the stack and the other registers.
        unsafe {
            mve!([
                "push {{r4-r9}}",
                "vpush {{d8-d15}}",
                "sub sp, #{pointers}", // to the inputs, cell by cell
                "movs r4, #0",
                "vidup.u32 q1, r4, #8",
                "movs r4, #3",
                "vmul.i32 q1, q1, r4",
                "mov r4, sp",
                "vadd.i32 q1, q1, r4",
                ".irp synapse, 0, 4, 8, 12, 16, 20",
                "ldr r4, [r0, #\\synapse]",
                ".irp four, 0, 1",
                "vldrw.u32 q0, [r4, #16 * \\four]",
                "vshl.i32 q0, q0, #2",
                "vadd.i32 q0, q0, r3",
                "vstrw.32 q0, [q1, #96 * \\four + \\synapse]",
                ".endr",
                ".endr",
                "movs r4, #7",
                "vdup.16 q6, r4",
                "vidup.u16 q4, r4, #8", // each lane's record of the last cell
                "vmov.i16 q5, #1", // 0 in the lanes past the last patch
                "add r3, r2, #128",
                "add r12, r2, #256",
                "mov lr, #1",
                "2:",
                "mov r0, sp",
                add_cell!("q1"), // the totals
                "vshl.i16 q0, q1, #3", // the keys, which rise by one with each later cell
                ".rept 7",
                add_cell!("q2"),
                "vadd.i16 q1, q1, q2",
                "vadd.i16 q0, q0, lr",
                "vshl.i16 q2, q2, #3",
                "vmax.u16 q0, q0, q2",
                ".endr",
                "vctp.16 r1",
                "vmov.i16 q7, #0",
                "vpsel q5, q5, q7",
                "vand q2, q0, q6",
                "vsub.i16 q0, q0, q2",
                "vsub.i16 q0, q0, q1",
                "vmul.i16 q0, q0, q5", // the leads
                "vsub.i16 q2, q4, q2", // the winners' records
                "vldrh.u16 q1, [r2, q2, uxtw #1]",
                "vadd.i16 q1, q1, q5",
                "vstrh.16 q1, [r2, q2, uxtw #1]",
                "vldrh.u16 q1, [r3, q2, uxtw #1]",
                "vmax.u16 q1, q1, q0",
                "vstrh.16 q1, [r3, q2, uxtw #1]",
                ".irp widen, vmovlb.u16, vmovlt.u16",
                "\\widen q3, q2",
                "vldrw.u32 q1, [r12, q3, uxtw #2]",
                "\\widen q7, q0",
                "vadd.i32 q1, q1, q7",
                "vstrw.32 q1, [r12, q3, uxtw #2]",
                ".endr",
                "subs r1, #8",
                "bgt 2b",
                "add sp, #{pointers}",
                "vpop {{d8-d15}}",
                "pop {{r4-r9}}",
            ]
                pointers = const 4 * FAN_IN * GROUP,
                inout("r0") &group.offsets => _,
                inout("r1") first + second => _,
                in("r2") self,
                inout("r3") group.start(0) => _,
                out("r12") _,
            );
        }
    }

    /// Fills `pooled`, and clears the records.
    #[inline(never)]
    fn take(&mut self, measure: Measure, pooled: &mut Pooled) {
        let factors = measure.factors();
        // SAFETY: it changes only `self` and `pooled`, reads the table by a byte, and restores the
        // stack and the registers.
        unsafe {
            mve!([
                "push {{r4-r7}}",
                "vpush {{d8-d9}}",
                "ldm r2, {{r4-r7}}",
                // The first lane takes the wins and peaks of all.
                "vldrh.u16 q0, [r0]",
                "vldrh.u16 q1, [r0, #128]",
                ".irp lane, 1, 2, 3, 4, 5, 6, 7",
                "vldrh.u16 q2, [r0, #16 * \\lane]",
                "vadd.i16 q0, q0, q2",
                "vldrh.u16 q2, [r0, #128 + 16 * \\lane]",
                "vmax.u16 q1, q1, q2",
                ".endr",
                "vstrh.16 q0, [r0]",
                "vstrh.16 q1, [r0, #128]",
                "vmov.i32 q3, #16",
                "mov r2, r0",
                "add r12, r0, #256",
                "mov lr, #2",
                "2:", // four cells
                "vldrh.u32 q0, [r2, #128]",
                "vshl.u32 q0, r5",
                take_roots!("q0"),
                "vstrh.32 q0, [r1, #16]",
                "vldrh.u32 q0, [r2], #8",
                "vmul.i32 q0, q0, r4",
                take_roots!("q0"),
                "vstrh.32 q0, [r1]",
                ".irp half, 0, 32",
                "vmov q4, q0",
                "vldrw.u32 q0, [r12, #\\half]",
                ".irp lane, 64, 128, 192",
                "vldrw.u32 q1, [r12, #\\half + \\lane]",
                "vadd.i32 q0, q0, q1",
                ".endr",
                "vshl.u32 q0, r6",
                "vdup.32 q1, r7",
                "vmulh.u32 q0, q0, q1",
                take_roots!("q0"),
                ".endr",
                "vadd.i32 q1, q4, q0",
                "vstrh.32 q1, [r1, #32]",
                "vsub.i32 q1, q4, q0",
                "vstrh.32 q1, [r1, #48]",
                "adds r1, #8",
                "add r12, #16",
                "le lr, 2b",
                "vmov.i32 q0, #0",
                ".rept {vectors}",
                "vstrw.32 q0, [r0], #16",
                ".endr",
                "vpop {{d8-d9}}",
                "pop {{r4-r7}}",
            ]
                vectors = const size_of::<Self>() / 16,
                inout("r0") self => _,
                inout("r1") pooled => _,
                inout("r2") &factors => _,
                in("r3") &ROOTS,
                out("r12") _,
            );
        }
    }
}

/// Adds a quarter of each pool to its sum in `block`, or takes it away where its bit of `signs` is
/// set.
#[inline(never)]
pub fn add_quarters(pooled: &Pooled, signs: u32, block: &mut [i16; POOLS * GROUP]) {
    static BITS: [u16; LANES] = [1, 2, 4, 8, 16, 32, 64, 128];
    // SAFETY: it reads the arrays, and changes only `block`.
    unsafe {
        mve!([
            "vldrh.u16 q3, [r3]",
            ".rept 4",
            "vldrh.u16 q0, [r0], #16",
            "vshr.s16 q0, q0, #2",
            "vdup.16 q1, r1",
            "lsrs r1, #8",
            "vand q1, q1, q3",
            "vpt.i16 ne, q1, zr",
            "vnegt.s16 q0, q0",
            "vldrh.u16 q1, [r2]",
            "vqadd.s16 q1, q1, q0",
            "vstrh.16 q1, [r2], #16",
            ".endr",
        ]
            inout("r0") pooled => _, inout("r1") signs => _, inout("r2") block => _, in("r3") &BITS,
        );
    }
}
