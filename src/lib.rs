//! Verifies Timed Rebeca models and translates them to UPPAAL timed automata.

mod source;

mod rebeca;

mod model;
mod uppaal;

mod engine;
