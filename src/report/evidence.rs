//! A trace as text.

use super::outcome::Shown;
use super::text::{Align, Length, Row, row, table};
use super::trace::{Step, Trace};
use super::{CheckOutcome, network, plain};
use crate::verify::Verdict;

/// A longer trace is cut in the middle.
const FIRST_STEPS: usize = 10;
const LAST_STEPS: usize = 40;
const MOST_CHANGES: usize = 12;

/// The trace of a check, with what explains it.
pub fn evidence(check: &CheckOutcome, length: Length) -> Option<String> {
    let (aligns, header, mut steps): (&[Align], _, _) = match check.shown.as_ref()? {
        Shown::Network(trace) => (&[Align::Right, Align::Left], row([&"time", &"step"]), network::steps(trace)),
        Shown::Model(trace) => {
            let steps = trace.steps.iter().enumerate().map(|(index, it)| step(trace, index, it, length));
            (
                &[Align::Right, Align::Left, Align::Right, Align::Left],
                row([&"time", &"rebec", &"line", &"step"]),
                steps.collect(),
            )
        }
    };
    if length == Length::Short && steps.len() > FIRST_STEPS + LAST_STEPS + 1 {
        let middle = FIRST_STEPS..steps.len() - LAST_STEPS;
        let starts_loop = steps[middle.clone()].iter().flatten().flatten().any(|cell| cell.starts_with("-- the loop"));
        let mut gap = vec![String::new(); header.len() - 1];
        gap.push(format!(
            "... {} steps{} (--full-trace shows them)",
            middle.len(),
            if starts_loop { ", in which the loop starts" } else { "" }
        ));
        steps.splice(middle, [vec![gap]]);
    }
    let title = if check.verdict == Verdict::Holds { "Witness" } else { "Trace" };
    let mut text = format!("{title} for \"{}\":\n", plain(&check.name));
    text += &match steps.is_empty() {
        true => "  the initial state\n".to_owned(),
        false => table(aligns, &std::iter::once(header).chain(steps.into_iter().flatten()).collect::<Vec<_>>()),
    };
    let lines = check.reason.iter().map(|reason| format!("  => {}\n", plain(reason)));
    text.extend(lines.chain(check.details.iter().map(|detail| format!("     {}\n", plain(detail)))));
    Some(text)
}

fn step(trace: &Trace, index: usize, step: &Step, length: Length) -> Vec<Row> {
    let line = |line: Option<usize>| line.map_or(String::new(), |line| line.to_string());
    let inner = |at: Option<usize>, text: String| row([&"", &"", &line(at), &format!("  {text}")]);
    let mut rows =
        Vec::from_iter((trace.loop_start == Some(index)).then(|| row([&"", &"", &"", &"-- the loop starts here --"])));
    rows.push(row([&step.time, &step.rebec.map_or("", |rebec| &trace.rebecs[rebec]), &line(step.line), &step.action]));
    let shown = if length == Length::Short && step.changes.len() > MOST_CHANGES {
        MOST_CHANGES - 1
    } else {
        step.changes.len()
    };
    rows.extend(
        step.changes[..shown]
            .iter()
            .map(|change| inner(None, format!("{}: {} -> {}", change.name, change.from, change.to))),
    );
    rows.extend(
        (shown < step.changes.len()).then(|| inner(None, format!("... {} more changes", step.changes.len() - shown))),
    );
    rows.extend(step.effects.iter().map(|effect| inner(effect.line(), effect.describe(trace))));
    rows
}
