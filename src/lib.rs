//! Verifies Timed Rebeca models and translates them to UPPAAL timed automata.

mod source;
mod uppaal;

mod engine;
