//! What the user sets in the editor. Each setting stands for the option of its name, and a verification always has limits.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use crate::rebeca::{Casts, Settings};

const LONGEST_TIMEOUT: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Timeout(pub Duration);

impl TryFrom<f64> for Timeout {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        let time = Duration::try_from_secs_f64(seconds).ok().filter(|time| !time.is_zero() && *time <= LONGEST_TIMEOUT);
        time.map(Self).ok_or("`timeout` is a positive number of seconds, and at most a day")
    }
}

/// The built-in engines. Ending the verifier would not end a verifyta that it has started.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Engine {
    Native,
    Zones,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Allowance {
    Deadlines,
    Deadlock,
}

#[derive(Clone, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Preferences {
    defines: BTreeMap<String, Value>,
    legacy_casts: bool,
    allow: Vec<Allowance>,
    engine: Engine,
    pub timeout: Timeout,
    memory: String,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            defines: BTreeMap::new(),
            legacy_casts: false,
            allow: Vec::new(),
            engine: Engine::Native,
            timeout: Timeout(Duration::from_secs(30)),
            memory: "2G".into(),
        }
    }
}

impl Preferences {
    fn defines(&self) -> impl Iterator<Item = (String, String)> {
        let written = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        self.defines.iter().map(move |(name, value)| (name.clone(), written(value)))
    }

    pub fn settings(&self) -> Settings {
        let casts = if self.legacy_casts { Casts::Legacy } else { Casts::Java };
        Settings { defines: self.defines().collect(), casts, ..Settings::default() }
    }

    /// The settings are for all models, so each gets only the values of its own constants.
    pub fn options(&self, is_constant: impl Fn(&str) -> bool) -> Vec<String> {
        let engine = match self.engine {
            Engine::Native => "--engine=native",
            Engine::Zones => "--engine=zones",
        };
        let allowed = self.allow.iter().map(|allowance| match allowance {
            Allowance::Deadlines => "--allow=deadlines",
            Allowance::Deadlock => "--allow=deadlock",
        });
        let flags = allowed.chain([engine]).chain(self.legacy_casts.then_some("--legacy-casts")).map(str::to_owned);
        let limits = [format!("--timeout={}", self.timeout.0.as_secs_f64()), format!("--memory={}", self.memory)];
        let own = self.defines().filter(|(name, _)| is_constant(name));
        flags.chain(limits).chain(own.map(|(name, value)| format!("--define={name}={value}"))).collect()
    }
}
