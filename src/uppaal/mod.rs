//! UPPAAL networks: the tree, its text, its XML files and its layout.

pub mod answer;
pub mod ast;
pub mod build;
pub mod layout;
pub mod parse;
pub mod print;
pub mod queries;
#[cfg(test)]
mod tests;
mod words;
pub mod xml;

pub use words::is_reserved;

/// Says that a test lacks its input. It bypasses the capture of test output, so that the line is seen.
#[cfg(test)]
pub fn skipped(missing: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "skipped: {missing} is absent");
}
