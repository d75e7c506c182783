//! The checkers, and the search that they share.

#[cfg(test)]
pub mod differential;
pub mod findings;
pub mod native;
pub mod network;
pub mod search;
pub mod simulate;
pub mod verify;
pub mod verifyta;
pub mod zones;
