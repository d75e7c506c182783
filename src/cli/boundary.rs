//! `sweep --boundary`: along one constant, where all checks hold. That constant is the last of the grid.

use std::ops::Range;

use super::sweep::Runner;
use crate::report::Status;
use crate::report::boundary::{Boundary, Stretch};

/// From the number of a row to that of its line in the grid.
type InShard<'s> = &'s (dyn Fn(u64) -> u64 + Sync);

fn blank(runner: &Runner, line: &Range<u64>, is_bisected: bool) -> Boundary {
    let mut setting = runner.grid.setting(line.start).unwrap_or_default();
    setting.pop();
    Boundary { setting, stretches: Vec::new(), is_bisected }
}

fn add(runner: &Runner, boundary: &mut Boundary, settings: Range<u64>, status: Status) {
    let value = |index| runner.grid.setting(index).and_then(|mut setting| setting.pop()).unwrap_or_default().1;
    if !settings.is_empty() {
        boundary.push(Stretch { first: value(settings.start), last: value(settings.end - 1), status });
    }
}

/// Tries every value, since safety need not be monotone.
pub fn scan(runner: &Runner, rows: u64, in_shard: InShard, take: &mut dyn FnMut(Boundary)) {
    for line in (0..rows).map(|row| runner.grid.line(in_shard(row))).take_while(|_| !runner.is_interrupted()) {
        let (mut boundary, mut next) = (blank(runner, &line, false), line.start);
        runner.run(
            line.end - line.start,
            |step| runner.check(line.start + step, |row| row.status()),
            |status| {
                add(runner, &mut boundary, next..next + 1, status);
                next += 1;
            },
        );
        add(runner, &mut boundary, next..line.end, Status::Undecided);
        take(boundary);
    }
}

/// Takes the values between two that agree to agree too. Those around a value without a verdict stay undecided.
pub fn bisect(runner: &Runner, rows: u64, in_shard: InShard, take: &mut dyn FnMut(Boundary)) {
    let one = |row: u64| {
        let line = runner.grid.line(in_shard(row));
        let status = |index| runner.check(index, |row| row.status());
        let is_verdict = |status: Status| matches!(status, Status::Holds | Status::Violated);
        let (mut low, mut high) = (line.start, line.end - 1);
        let at_low = status(low);
        let at_high = if high > low { status(high) } else { at_low };
        while at_low != at_high && is_verdict(at_low) && is_verdict(at_high) && high - low > 1 {
            let middle = low.midpoint(high);
            match status(middle) {
                found if found == at_low => low = middle,
                found if found == at_high => high = middle,
                _ => break,
            }
        }
        let between = if at_low == at_high && is_verdict(at_low) { at_low } else { Status::Undecided };
        let mut boundary = blank(runner, &line, true);
        for (settings, status) in [(line.start..low + 1, at_low), (low + 1..high, between), (high..line.end, at_high)] {
            add(runner, &mut boundary, settings, status);
        }
        boundary
    };
    runner.run(rows, one, take);
}
