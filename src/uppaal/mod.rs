//! UPPAAL networks: the tree, its text, its XML files and its layout.
//!
//! `ast` is the tree. `build` makes one in code, `parse` and `xml` read one, and `print`, `xml` and `layout` write it.
//! `answer` is what any checker says about it. Nothing here knows Rebeca, or what a network means: names and types are
//! left to whoever checks it.

pub mod answer;
pub mod ast;
pub mod build;
pub mod layout;
mod names;
pub mod parse;
pub mod print;
pub mod prune;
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
