//! Standard output and error: colour, progress, and readers that have gone away.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};

use crate::engine::search::Progress;
use crate::report::plain;
use crate::source::{Diagnostic, Style};

/// A search that ends sooner shows no progress.
const QUIET_START: Duration = Duration::from_millis(700);

pub struct Console {
    pub out_style: Style,
    err_style: Style,
    bar: ProgressBar,
    has_failed: AtomicBool,
}

fn style(stream: impl IsTerminal) -> Style {
    let is_unwanted = std::env::var_os("NO_COLOR").is_some_and(|it| !it.is_empty())
        || std::env::var_os("TERM").is_some_and(|it| it == "dumb");
    if stream.is_terminal() && !is_unwanted { Style::Colour } else { Style::Plain }
}

impl Console {
    pub fn new() -> Self {
        let bar = ProgressBar::no_length();
        bar.set_style(ProgressStyle::with_template("{wide_msg}").unwrap_or_else(|_| ProgressStyle::default_spinner()));
        Self { out_style: style(io::stdout()), err_style: style(io::stderr()), bar, has_failed: AtomicBool::new(false) }
    }

    /// Results. A closed pipe means that the reader has seen enough, and is no failure. False if nobody reads.
    pub fn print(&self, text: impl AsRef<[u8]>) -> bool {
        self.bar.finish_and_clear();
        let mut out = io::stdout().lock();
        let written = out.write_all(text.as_ref()).and_then(|()| out.flush());
        if let Err(cause) = &written
            && cause.kind() != io::ErrorKind::BrokenPipe
            && !self.has_failed.swap(true, Ordering::Relaxed)
        {
            self.diagnose(&[Diagnostic::error(format!("cannot write the results: {cause}"))]);
        }
        written.is_ok()
    }

    /// Whether results were lost, as on a full disk.
    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    pub fn print_aside(&self, text: &str) {
        self.bar.finish_and_clear();
        // There is nowhere left to report this failure.
        _ = io::stderr().write_all(text.as_bytes());
    }

    pub fn note(&self, text: &str) {
        self.print_aside(&format!("note: {}\n", plain(text)));
    }

    pub fn diagnose(&self, diagnostics: &[Diagnostic]) {
        diagnostics.iter().for_each(|diagnostic| self.print_aside(&(diagnostic.render(self.err_style) + "\n\n")));
    }

    pub fn progress(&self) -> Option<Arc<dyn Fn(Progress) + Send + Sync>> {
        let (bar, start) = (self.bar.clone(), Instant::now());
        let show = move |Progress { states, bytes }| {
            if start.elapsed() > QUIET_START {
                if bar.is_finished() {
                    bar.reset();
                }
                let rate = (states as f64 / start.elapsed().as_secs_f64()) as u64;
                bar.set_message(format!(
                    "{} states, {} a second, {}",
                    HumanCount(states),
                    HumanCount(rate),
                    HumanBytes(bytes)
                ));
            }
        };
        io::stderr().is_terminal().then(|| Arc::new(show) as _)
    }
}
