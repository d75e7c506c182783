//! The checkers, and the search that they share.

pub mod findings;
pub mod native;
pub mod network;
pub mod search;
pub mod verify;
pub mod verifyta;
pub mod zones;
