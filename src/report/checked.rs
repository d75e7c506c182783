//! One file of a call, whether it could be checked or not.

use super::{Outcome, Status};
use crate::source::Diagnostic;

pub struct Checked {
    /// As it was named on the command line.
    pub file: String,
    pub warnings: Vec<Diagnostic>,
    pub result: Result<Outcome, Vec<Diagnostic>>,
}

impl Checked {
    pub fn status(&self) -> Status {
        self.result.as_ref().map_or(Status::BadInput, Outcome::status)
    }

    /// The warnings, then whatever came with a refusal.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.warnings.iter().chain(self.result.as_ref().err().into_iter().flatten())
    }
}
