//! The checkers, and the search that they share.

#[cfg(test)]
mod differential;
pub mod findings;
pub mod native;
pub mod network;
pub mod search;
pub mod simulate;
pub mod verify;
pub mod verifyta;
pub mod zones;
