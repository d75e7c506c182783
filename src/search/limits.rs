//! When a search must give up, and how it tells of its progress.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// How many more states are stored after a violation, unless the search is told to keep going.
pub const STATES_AFTER_VIOLATION: u64 = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub states: u64,
    pub bytes: u64,
}

#[derive(Clone)]
pub struct Limits {
    pub max_states: Option<u64>,
    pub deadline: Option<Instant>,
    /// Bytes that the whole process may hold.
    pub memory: Option<u64>,
    pub threads: usize,
    pub keep_going: bool,
    /// An earlier search of the same model has found a violation, so this one is not to go on for long.
    pub follows_violation: bool,
    pub interrupted: Arc<AtomicBool>,
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_states: None,
            deadline: None,
            memory: None,
            threads: 1,
            keep_going: false,
            follows_violation: false,
            interrupted: Arc::default(),
            progress: None,
        }
    }
}

impl Limits {
    /// No limit but that of time, which starts now.
    pub fn lasting(timeout: Option<Duration>) -> Self {
        Self { deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)), ..Self::default() }
    }

    /// The same limits for a part of the work, which gets at most this long and at most half of the time that is left.
    pub fn for_a_turn(&self, longest: Option<Duration>) -> Self {
        let now = Instant::now();
        let half = self.deadline.map(|deadline| deadline.saturating_duration_since(now) / 2);
        Self { deadline: half.into_iter().chain(longest).min().and_then(|time| now.checked_add(time)), ..self.clone() }
    }

    /// Whether time is up or the user has interrupted. Code that may run long should ask now and then.
    pub fn expired(&self) -> Option<Stop> {
        if self.interrupted.load(Ordering::Relaxed) {
            Some(Stop::Interrupted)
        } else {
            self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Stop::Timeout)
        }
    }

    /// For the work that follows a search, such as a replay. It gets a moment even if the search used up the time.
    pub fn with_grace(&self) -> Self {
        const GRACE: Duration = Duration::from_secs(1);
        let soon = Instant::now() + GRACE;
        match self.expired() {
            Some(_) => Self { deadline: Some(soon), interrupted: Arc::default(), ..self.clone() },
            None => Self { deadline: self.deadline.map(|deadline| deadline.max(soon)), ..self.clone() },
        }
    }

    /// Whether `more` bytes would take the process over its limit. This costs some system calls.
    pub fn lacks_memory(&self, more: u64) -> bool {
        self.memory.is_some_and(|limit| resident_bytes().unwrap_or(0).saturating_add(more) > limit)
    }
}

/// What the process holds, where the system tells.
pub fn resident_bytes() -> Option<u64> {
    static SYSTEM: LazyLock<Mutex<System>> = LazyLock::new(|| Mutex::new(System::new()));
    let process = sysinfo::get_current_pid().ok()?;
    let only_memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
    let mut system = SYSTEM.lock().ok()?;
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[process]), false, only_memory);
    system.process(process).map(|process| process.memory()).filter(|&bytes| bytes > 0)
}

/// Why a search ended before it had seen everything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    States(u64),
    Timeout,
    Memory,
    Interrupted,
    AfterViolation,
    /// A fatal goal was met, or no goal was left to meet.
    Answered,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::States(limit) => write!(f, "the search reached the limit of {limit} states (--max-states)"),
            Self::Timeout => f.write_str("the search reached the time limit (--timeout)"),
            Self::Memory => f.write_str("the search reached the memory limit (--memory)"),
            Self::Interrupted => f.write_str("the search was interrupted"),
            Self::AfterViolation => {
                f.write_str("the search stopped a million states after a violation (--keep-going searches to the end)")
            }
            Self::Answered => f.write_str("the search stopped early"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_that_is_written_to_is_counted() {
        const BYTES: usize = 256 << 20;
        resident_bytes().unwrap();
        let held = std::hint::black_box(vec![1_u8; BYTES]);
        assert!(resident_bytes().unwrap() >= held.len() as u64);
        assert!(Limits { memory: Some(BYTES as u64), ..Limits::default() }.lacks_memory(u64::MAX));
    }
}
