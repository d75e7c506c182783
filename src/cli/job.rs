//! What every command needs, and how it stays within `--timeout` and obeys Ctrl-C.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::arguments::{ModelArguments, SearchArguments};
use super::console::Console;
use super::{files, machine};
use crate::model::check::Hazard;
use crate::rebeca::{self, Loaded, Settings, Sources};
use crate::report::{Outcome, Status};
use crate::search::{Limits, Stop};
use crate::source::{DEEP_STACK, Diagnostic};
use crate::verify::{VerifyOptions, verify};
use crate::verifyta;

/// How often the limits are looked at while another thread works.
const GLANCE: Duration = Duration::from_millis(20);
/// A verification stops by itself and reports what it knows. It is left behind only if it overruns by this, and by a
/// quarter of its time.
const OVERRUN: Duration = Duration::from_secs(3);

pub struct Job {
    pub console: Console,
    pub interrupted: Arc<AtomicBool>,
}

/// Why a command gives no result for a model.
pub enum Failure {
    Refused(Vec<Diagnostic>),
    Stopped(Stop),
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(errors: Vec<Diagnostic>) -> Self {
        Self::Refused(errors)
    }
}

/// Runs work that cannot look at the limits all the time, and leaves it behind if they are passed.
fn within<T: Send + 'static>(
    limits: &Limits,
    patience: impl Fn(Duration) -> Duration,
    work: impl FnOnce() -> Result<T, Vec<Diagnostic>> + Send + 'static,
) -> Result<T, Failure> {
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new().stack_size(DEEP_STACK).spawn(move || _ = sender.send(work()));
    let thread = thread.map_err(|cause| vec![Diagnostic::error(format!("cannot start a thread: {cause}"))])?;
    let start = Instant::now();
    let mut last_moment = None;
    loop {
        match receiver.recv_timeout(GLANCE) {
            Ok(result) => {
                // Its stack must be gone before the next one is mapped, in case the address space is limited.
                _ = thread.join();
                return Ok(result?);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().err().unwrap_or(Box::new(())))
            }
        }
        if let Some(stop) = limits.expired()
            && Instant::now() >= *last_moment.get_or_insert_with(|| Instant::now() + patience(start.elapsed()))
        {
            return Err(Failure::Stopped(stop));
        }
    }
}

pub fn load(sources: &Sources, settings: Settings, limits: &Limits) -> Result<Arc<Loaded>, Failure> {
    let sources = sources.clone();
    within(limits, |_| Duration::ZERO, move || rebeca::load(&sources, &settings).map(Arc::new))
}

/// What a limit leaves of a verification is "undecided", and no error.
pub fn outcome(
    sources: &Sources,
    loaded: Result<Arc<Loaded>, Failure>,
    options: &VerifyOptions,
) -> Result<Outcome, Vec<Diagnostic>> {
    let checks = loaded.as_ref().map_or(Hazard::ALL.map(Hazard::check).into(), |loaded| loaded.checks.clone());
    let own = options.clone();
    let verified = loaded.and_then(|loaded| {
        within(
            &options.limits,
            |taken| OVERRUN + taken / 4,
            move || Ok(Outcome::of_model(verify(&loaded, &own)?, &own.allowed)),
        )
    });
    verified.or_else(|failure| match failure {
        Failure::Refused(errors) => Err(errors),
        Failure::Stopped(stop) => Ok(Outcome::of_stopped(&sources.model, &checks, options.engine, &stop.to_string())),
    })
}

impl Job {
    pub fn new() -> Self {
        Self { console: Console::new(), interrupted: Arc::default() }
    }

    /// The first Ctrl-C ends the search, so that what is known gets printed. The second ends the program.
    pub fn catch_interrupts(&self) {
        let interrupted = self.interrupted.clone();
        // Without a handler, Ctrl-C still ends the program.
        _ = ctrlc::set_handler(move || {
            if interrupted.swap(true, Ordering::Relaxed) {
                std::process::exit(Status::Undecided.code().into());
            }
        });
    }

    /// Reads a model, and prints its warnings.
    pub fn load(&self, path: &Path, arguments: &ModelArguments, limits: &Limits) -> Result<Arc<Loaded>, Failure> {
        let loaded = load(&files::sources(path, arguments)?, arguments.settings(), limits)?;
        self.console.diagnose(&loaded.warnings);
        Ok(loaded)
    }

    /// Prints why there is no result.
    pub fn explain(&self, failure: Failure) -> Status {
        match failure {
            Failure::Refused(errors) => {
                self.console.diagnose(&errors);
                Status::BadInput
            }
            Failure::Stopped(stop) => {
                self.console.note(&format!("{stop}, while the model was still being read"));
                Status::Undecided
            }
        }
    }

    /// The time limit starts now.
    pub fn limits(&self, timeout: Option<Duration>, threads: Option<u16>) -> Limits {
        Limits {
            threads: threads.map_or_else(machine::cores, usize::from),
            interrupted: self.interrupted.clone(),
            ..Limits::lasting(timeout)
        }
    }

    /// The time limit starts now.
    pub fn options(&self, search: &SearchArguments, model: &ModelArguments) -> VerifyOptions {
        let limits = Limits {
            max_states: search.max_states,
            memory: Some(search.memory.unwrap_or_else(machine::default_memory)),
            keep_going: search.keep_going,
            progress: self.console.progress(),
            ..self.limits(search.timeout, search.threads)
        };
        let verifyta = verifyta::Setup { path: search.verifyta.clone(), arguments: search.verifyta_arg.clone() };
        VerifyOptions {
            engine: search.engine(),
            limits,
            reductions: search.reductions(),
            allowed: model.allowed(),
            verifyta,
            patience: Some(search.patience),
        }
    }
}
