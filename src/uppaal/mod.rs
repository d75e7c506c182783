//! UPPAAL networks: the tree, its text, its XML files and its layout.

pub mod answer;
pub mod ast;
pub mod build;
pub mod layout;
pub mod print;
pub mod queries;
mod words;
pub mod xml;

pub use words::is_reserved;
