//! Results in the model's own names, and their forms: text, JSON, JUnit, annotations and HTML.
//!
//! An [`Outcome`] is plain data, and each form is a function from it to text. Nothing here prints or touches a file.
//! Names and messages come from the user's files, so each form escapes them in its own way.

pub mod annotations;
pub mod boundary;
mod checked;
mod evidence;
mod explain;
pub mod export;
mod figures;
pub mod html;
pub mod json;
pub mod junit;
mod narrator;
mod network;
pub mod outcome;
pub mod simulation;
pub mod sweep;
pub mod tables;
pub mod text;
pub mod trace;

pub use checked::Checked;
pub use outcome::{CheckOutcome, Outcome, Status};

/// Text from a model or a file name, on one line and without characters that would steer a terminal.
pub fn plain(text: &str) -> String {
    text.chars().map(|c| if c.is_control() || crate::source::is_blank(c) { ' ' } else { c }).collect()
}

/// `1 state`, `2 states`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
