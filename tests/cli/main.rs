//! The program, as its users run it.

mod chances;
mod crowds;
mod diagnostics;
mod docs;
mod export;
mod faults;
mod files;
mod floating;
mod growth;
mod language;
mod limits;
mod linear;
mod measures;
mod networks;
mod queries;
mod ranges;
mod search;
mod shared;
mod simulate;
#[path = "../skip/mod.rs"]
mod skip;
mod support;
mod sweep;
mod traces;
mod why;
