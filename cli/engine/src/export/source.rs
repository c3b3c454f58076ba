//! What source code in both languages is made of.

use flyhash::Model;

/// A number's name, its value, and a sentence about it.
pub type Size = (&'static str, usize, &'static str);

/// The items of an array, in lines.
pub fn items<T>(values: &[T], per_line: usize, show: impl Fn(&T) -> String) -> String {
    values
        .chunks(per_line)
        .map(|line| {
            format!(
                "    {},\n",
                line.iter().map(&show).collect::<Vec<_>>().join(", ")
            )
        })
        .collect()
}

/// The `bytes` of stack that the calls for an export take.
pub fn stack(bytes: usize) -> Size {
    (
        "STACK_BYTES",
        bytes,
        "The most stack of a call, on a microcontroller.",
    )
}

/// The stack of hashing a row by `model`, and that of doing so in room which is lent.
pub fn stack_of_hash(model: &Model) -> [Size; 2] {
    /// What a hash takes besides its heap, or its ring and shortlist.
    const FRAMES: usize = 1024;
    [
        stack(FRAMES + model.hash_stack_bytes()),
        (
            "STACK_BYTES_IN_ROOM",
            FRAMES,
            "The same where the hash is lent room for its heap.",
        ),
    ]
}

pub fn sizes(model: &Model) -> [(&'static str, usize); 4] {
    let shape = model.shape();
    [
        ("INPUTS", shape.inputs()),
        ("CELLS", shape.cells()),
        ("FAN_IN", shape.fan_in()),
        ("WINNERS", model.winners()),
    ]
}
