//! Binary formats in which each column has a name and a type.

pub mod parquet;
