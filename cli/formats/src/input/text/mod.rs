//! Formats of text, and the lines, numbers and lists that they are made of.

pub mod arff;
pub mod capture;
pub mod encoding;
pub mod json;
mod line_split;
pub mod lines;
pub mod list;
pub mod number;
pub mod series;
pub mod svmlight;
pub mod table;
