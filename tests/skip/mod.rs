//! How a test says that it lacks something.

use std::io::Write;

/// Bypasses the capture of test output, so that the line is seen.
pub fn skipped(missing: &str) {
    let thread = std::thread::current();
    _ = writeln!(std::io::stderr(), "skipped: {missing} is absent ({})", thread.name().unwrap_or_default());
}
