//! The checkers, and the search that they share.
