//! What the user asks of a verification.

use crate::model::check::Hazard;
use crate::reduce::Wish;
use crate::search::Limits;
use crate::verifyta;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// verifyta if it is installed and answers, else native
    #[default]
    Auto,
    /// UPPAAL's own checker, on the generated XML
    Verifyta,
    /// The built-in timed-automata checker, on the generated XML
    Zones,
    /// The built-in search of the model itself
    Native,
}

impl Engine {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Verifyta => "verifyta",
            Self::Zones => "zones",
            Self::Native => "native",
        }
    }
}

#[derive(Clone, Default)]
pub struct VerifyOptions {
    pub engine: Engine,
    pub limits: Limits,
    pub reductions: Wish,
    /// Hazards that are intended.
    pub allowed: Vec<Hazard>,
    pub verifyta: verifyta::Setup,
    /// How long `auto` waits for verifyta before the built-in engines get their turn.
    pub patience: Option<std::time::Duration>,
}
