//! A trace as text. A long one keeps the steps that led most directly to its end, and folds the others.

use super::outcome::Shown;
use super::text::{Align, Length, Row, row, table};
use super::trace::{Crux, Step, Trace};
use super::{CheckOutcome, counted, network, plain};
use crate::verify::Verdict;

/// A trace of no more steps is printed whole.
const LONGEST_WHOLE: usize = 50;
const MOST_CAUSES: usize = 30;
/// Of a long trace of a network, which has no messages to follow. The others are its last.
const FIRST_STEPS: usize = 10;
const MOST_CHANGES: usize = 12;
const MOST_NAMED: usize = 3;

/// The trace of a check, with what explains it.
pub fn evidence(check: &CheckOutcome, length: Length) -> Option<String> {
    let (left, right) = (Align::Left, Align::Right);
    let (aligns, header, rows): (&[Align], _, _) = match check.shown.as_ref()? {
        Shown::Network(trace) => (&[right, left], row([&"time", &"step"]), cut(network::steps(trace), length)),
        Shown::Model(trace) => {
            (&[right, left, right, left], row([&"time", &"rebec", &"line", &"step"]), folded(trace, length))
        }
    };
    let title = if check.verdict == Verdict::Holds && check.figure.is_none() { "Witness" } else { "Trace" };
    let mut text = format!("{title} for \"{}\":\n", plain(&check.name));
    text += &match rows.is_empty() {
        true => "  the initial state\n".to_owned(),
        false => table(aligns, &[vec![header], rows].concat()),
    };
    let lines = check.reason.iter().map(|reason| format!("  => {}\n", plain(reason)));
    text.extend(lines.chain(check.details.iter().map(|detail| format!("     {}\n", plain(detail)))));
    Some(text)
}

fn cut(mut steps: Vec<Vec<Row>>, length: Length) -> Vec<Row> {
    if length == Length::Short && steps.len() > LONGEST_WHOLE + 1 {
        let middle = FIRST_STEPS..steps.len() + FIRST_STEPS - LONGEST_WHOLE;
        let starts_loop = steps[middle.clone()].iter().flatten().flatten().any(|cell| cell.starts_with("-- the loop"));
        let the_loop = if starts_loop { ", in which the loop starts" } else { "" };
        let gap = row([&"", &format!("... {} steps{the_loop} (--full-trace shows them)", middle.len())]);
        steps.splice(middle, [vec![gap]]);
    }
    steps.concat()
}

/// Which steps are printed: the nearest causes, and those that show where the run turns and ends.
fn kept(trace: &Trace, length: Length) -> Vec<bool> {
    let count = trace.steps.len();
    let mut kept = vec![length == Length::Full || count <= LONGEST_WHOLE; count];
    let mut causes: Vec<_> = (0..count).filter(|&index| trace.steps[index].distance.is_some()).collect();
    causes.sort_by_key(|&index| (trace.steps[index].distance, std::cmp::Reverse(index)));
    let crux = trace.crux.as_ref().and_then(|crux| crux.steps.checked_sub(1));
    let landmarks = [crux, trace.loop_start, count.checked_sub(1)].into_iter().flatten();
    causes.into_iter().take(MOST_CAUSES).chain(landmarks).filter(|&index| index < count).for_each(|it| kept[it] = true);
    kept
}

fn folded(trace: &Trace, length: Length) -> Vec<Row> {
    let note = |text: &str| row([&"", &"", &"", &text]);
    let watch = |steps: usize| match &trace.crux {
        Some(Crux { steps: at, time, watch: Some(watch), .. }) if *at == steps && watch.follows_request => {
            let until = watch.until.map_or("on".to_owned(), |until| format!("to {until}"));
            Some(note(&format!("-- from time {time} {until}, {} --", watch.text)))
        }
        _ => None,
    };
    let kept = kept(trace, length);
    let places: Vec<_> = (0..trace.steps.len()).collect();
    let mut rows = Vec::new();
    for stretch in places.chunk_by(|&a, &b| !kept[a] && !kept[b]) {
        let index = stretch[0];
        rows.extend((trace.loop_start == Some(index)).then(|| note("-- the loop starts here --")));
        match kept[index] {
            true => rows.extend(step(trace, &trace.steps[index], length)),
            false => rows.push(note(&fold(trace, &trace.steps[index..][..stretch.len()]))),
        }
        rows.extend(watch(index + stretch.len()));
    }
    let shown = kept.iter().filter(|&&is_kept| is_kept).count();
    if shown < kept.len() {
        rows.push(note(&format!("({shown} of {} steps; --full-trace shows all)", kept.len())));
    }
    rows
}

/// Says who steps meanwhile, and whether that has a bearing on the end.
fn fold(trace: &Trace, steps: &[Step]) -> String {
    let mut rebecs: Vec<_> = steps.iter().filter_map(|step| step.rebec).collect();
    rebecs.sort_unstable();
    rebecs.dedup();
    let who = match rebecs.len() {
        0 => String::new(),
        1..=MOST_NAMED => format!(" ({})", rebecs.iter().map(|&it| &*trace.rebecs[it]).collect::<Vec<_>>().join(", ")),
        many => format!(" ({many} rebecs)"),
    };
    match steps.iter().filter(|step| step.distance.is_some()).count() {
        0 => format!("... {}{who}", counted(steps.len(), "other step")),
        causes if causes == steps.len() => format!("... {}{who}", counted(causes, "indirect cause")),
        causes => format!("... {}{who}, with {}", counted(steps.len(), "step"), counted(causes, "indirect cause")),
    }
}

fn step(trace: &Trace, step: &Step, length: Length) -> Vec<Row> {
    let line = |line: Option<usize>| line.map_or(String::new(), |line| line.to_string());
    let inner = |at: Option<usize>, text: String| row([&"", &"", &line(at), &format!("  {text}")]);
    let rebec = step.rebec.map_or("", |rebec| &trace.rebecs[rebec]);
    let mut rows = vec![row([&step.time, &rebec, &line(step.line), &step.action])];
    let is_cut = length == Length::Short && step.changes.len() > MOST_CHANGES;
    let (shown, others) = step.changes.split_at(if is_cut { MOST_CHANGES - 1 } else { step.changes.len() });
    rows.extend(shown.iter().map(|change| inner(None, format!("{}: {} -> {}", change.name, change.from, change.to))));
    rows.extend(is_cut.then(|| inner(None, format!("... {} more changes", others.len()))));
    rows.extend(step.effects.iter().map(|effect| inner(effect.line(), effect.describe(trace))));
    rows
}
