//! The language server as a process, the recovering parser, and the editors' side.

mod client;
mod completion;
mod editors;
mod navigation;
mod protocol;
mod recovery;
#[path = "../skip/mod.rs"]
mod skip;
mod verify;
