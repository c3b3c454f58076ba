//! The mel bands of frames of noise, from silence to all 16 bits. `run` measures their instructions, and
//! holds each processor's checksum to that of the first, whose code is the desktop's.

#![no_std]
#![no_main]

use flyhash::fitting::{FFT_LEN, MELS, mel_bands};
use flyhash_firmware::{clock, exit, report};

const FRAMES: u32 = 40;

#[flyhash_firmware::entry]
fn main() -> ! {
    clock::start();
    let mut frame = [0; FFT_LEN];
    let mut points = [[0; 2]; FFT_LEN / 2];
    let mut bands = [0; MELS];
    let mut checksum = 0u32;
    let mut state = 1u32;
    for number in 0..FRAMES {
        for (at, sample) in frame.iter_mut().enumerate() {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            // The first two are the widest steps that there are.
            let bits = if number < 2 {
                0x7fff + (at as u32 & 1)
            } else {
                state >> 16
            };
            *sample = bits as i16 >> (number.saturating_sub(4) / 2).min(15);
        }
        let frame = &frame[..FFT_LEN >> (number % 2)];
        let loudness = mel_bands(frame, &mut points, &mut bands);
        let numbers = points.as_flattened().iter().map(|&part| part as u32);
        let numbers = numbers
            .chain(bands.map(|band| band as u32))
            .chain([loudness]);
        checksum = numbers.fold(checksum, |sum, number| {
            sum.wrapping_mul(31).wrapping_add(number)
        });
    }
    frame
        .iter_mut()
        .enumerate()
        .for_each(|(at, sample)| *sample = (at * at % 4093) as i16);
    clock::measure("frame", 8, |_| {
        core::hint::black_box(mel_bands(
            core::hint::black_box(&frame),
            &mut points,
            &mut bands,
        ));
        Ok(())
    });
    report("checksum", checksum);
    exit(true)
}
