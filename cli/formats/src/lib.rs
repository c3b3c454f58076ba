#![doc = include_str!("../README.md")]

mod folder;
pub mod input;
pub mod message;
pub mod output;
mod rows;

pub use folder::Files;
pub use rows::{FileRows, Place, Places};
