//! What source code in both languages is made of.

use flyhash::Model;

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

pub fn sizes(model: &Model) -> [(&'static str, usize); 4] {
    let shape = model.shape();
    [
        ("INPUTS", shape.inputs()),
        ("CELLS", shape.cells()),
        ("FAN_IN", shape.fan_in()),
        ("WINNERS", model.winners()),
    ]
}
