//! The checkers, and the search that they share.

pub mod search;
pub mod verifyta;
pub mod zones;
