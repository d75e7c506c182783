//! Facts about a model, found without running it.
//!
//! Every fact errs on the safe side: what it calls impossible happens on no run.

mod assigned;
pub mod constants;
pub mod effects;
pub mod facts;
pub mod failing;
pub mod flow;
pub mod intervals;
pub mod ranges;
pub mod repeats;
