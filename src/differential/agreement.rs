//! What it means for an engine to agree with the oracle.
//!
//! Where the oracle's search is bounded, an engine must reach all that the oracle has seen, and contradict none of
//! it. What an engine finds beyond that is replayed, as every trace is.

use std::collections::{BTreeMap, BTreeSet};

use super::generate::Case;
use super::oracle::Oracle;
use crate::analysis::ranges::has_ranges;
use crate::encode::{Bounds, Timing, Translation};
use crate::logic::findings::{Exceeded, Findings, Insights, Worst};
use crate::model::check::{Check, Question};
use crate::model::{Cell, ClassId, Model, RebecId, Role, RoutineId, SiteId, Time};
use crate::rebeca::Loaded;
use crate::reduce::{Detail, Reduced, Wish};
use crate::search::Limits;
use crate::semantics::state::State;
use crate::semantics::view::{Activity, View};
use crate::source::Source;
use crate::verify::checker::Checker;
use crate::verify::network::{self, Subject};
use crate::verify::{self, Asked, Attempt, Engine, Judge, Search, Verdict, Verification, VerifyOptions};
use crate::{native, zones};

pub const ORACLE_STATES: usize = 1_500;
const ENGINE_STATES: u64 = 6_000;
const NETWORK_STATES: u64 = 400_000;
const WINDOWED_STATES: u64 = 10_000;
/// A ranged model with fuller bags is left to `native`.
const MOST_PENDING: usize = 6;

/// By check: whether it holds, if that is decided.
type Truths = Vec<Option<bool>>;
pub type Agreement = Result<&'static str, String>;

macro_rules! require {
    ($condition:expr, $($why:tt)*) => {
        if !$condition {
            return Err(format!($($why)*));
        }
    };
}
pub(super) use require;

pub fn limits(states: u64) -> Limits {
    Limits { max_states: Some(states), keep_going: true, ..Limits::default() }
}

pub fn by_native(wish: Wish) -> VerifyOptions {
    VerifyOptions { engine: Engine::Native, limits: limits(ENGINE_STATES), reductions: wish, ..Default::default() }
}

/// By rebec: the state variables that are kept exactly, whether it is in a delay, and its waiting messages.
type Values = Vec<(Vec<Option<Cell>>, Option<Activity>, Option<usize>)>;

fn kept(reduced: &Reduced, id: usize, cells: impl Fn(usize) -> Option<Cell>) -> Vec<Option<Cell>> {
    let fields = reduced.model.class_of(RebecId(id)).fields.iter().filter(|it| it.role != Role::Known);
    let exact = fields.flat_map(|it| it.cells().filter(|cell| reduced.keeps_exactly(it, cell - it.offset)));
    exact.map(cells).collect()
}

/// A network leaves out a variable that nothing in it mentions, and which thus stays 0.
fn values_of_views(reduced: &Reduced, views: &[View]) -> BTreeSet<Values> {
    let values = |view: &View| {
        let rebecs = view.iter().enumerate();
        rebecs
            .map(|(id, it)| {
                (kept(reduced, id, |at| it.cells[at].or(Some(0))), it.activity, it.bag.as_ref().map(Vec::len))
            })
            .collect()
    };
    views.iter().map(values).collect()
}

fn values_of_states(reduced: &Reduced, states: &[State]) -> BTreeSet<Values> {
    let values = |state: &State| {
        let activity = |id: usize| {
            state.rebecs[id].busy.as_ref().map_or(Activity::Idle, |it| Activity::Delayed(it.until - state.now))
        };
        let rebecs = state.rebecs.iter().enumerate();
        rebecs
            .map(|(id, it)| (kept(reduced, id, |at| Some(it.cells[at])), Some(activity(id)), Some(it.bag.len())))
            .collect()
    };
    states.iter().map(values).collect()
}

/// A network with windows knows that a rebec is in a delay, and not for how long.
fn without_times(all: BTreeSet<Values>) -> BTreeSet<Values> {
    let busy = |activity: Activity| if activity == Activity::Idle { activity } else { Activity::Delayed(0) };
    let coarse =
        |values: Values| values.into_iter().map(|(cells, activity, bag)| (cells, activity.map(busy), bag)).collect();
    all.into_iter().map(coarse).collect()
}

fn truth(verdict: Verdict) -> Option<bool> {
    (verdict != Verdict::Undecided).then_some(verdict == Verdict::Holds)
}

/// A complete search must decide what the oracle does, and show a run wherever one is the evidence.
pub fn same_verdicts(
    checks: &[Check],
    expected: &[Option<bool>],
    found: &Verification,
    is_complete: bool,
) -> Agreement {
    for ((check, &expected), decided) in checks.iter().zip(expected).zip(&found.results) {
        let found = truth(decided.verdict);
        let reason = decided.reason.clone().unwrap_or_default();
        let may_pass = found.is_none() && !is_complete
            || expected.is_none()
            || reason.contains("cannot express")
            || reason.contains("--time global");
        require!(
            found == expected || may_pass,
            "{:?} says {found:?} of `{}`, not {expected:?}: {reason}",
            decided.engine,
            check.name
        );
        require!(!reason.contains("internal error"), "{:?} on `{}`: {reason}", decided.engine, check.name);
        let shows_run = matches!(check.question, Question::Reachable(_) | Question::Sustainable(_));
        let has_run = matches!(check.question, Question::Tctl(..)) || found != Some(shows_run) || decided.run.is_some();
        require!(has_run, "{:?} shows no run for `{}`", decided.engine, check.name);
    }
    Ok("")
}

pub fn same_insights(oracle: &Oracle, model: &Model, found: &Verification) -> Agreement {
    let insights = found.insights.as_ref().ok_or("a complete search gave no insights")?;
    let mut peaks = insights.peak_bags.iter().zip(&oracle.peak_bags);
    require!(
        peaks.all(|(own, &peak)| own.slots == peak || own.is_bound && own.slots > peak),
        "peak bags {:?}, not {:?}",
        insights.peak_bags,
        oracle.peak_bags
    );
    let as_written = |&(class, server): &(ClassId, RoutineId)| (&model[class].name, model[class][server].span);
    let servers: Vec<_> =
        model.live_classes().flat_map(|(id, it)| it.servers.values().map(move |&server| (id, server))).collect();
    let run: BTreeSet<_> = oracle.servers_run.iter().map(as_written).collect();
    let idle: BTreeSet<_> = servers.iter().map(as_written).filter(|it| !run.contains(it)).collect();
    require!(idle == insights.idle_servers.iter().map(as_written).collect(), "idle servers differ");
    require!(
        insights.idle_assertions.iter().all(|id| !oracle.assertions_run.contains(id)),
        "an assertion that ran is called idle"
    );
    same_waits(oracle, model, insights)
}

fn same_waits(oracle: &Oracle, model: &Model, insights: &Insights) -> Agreement {
    // The oracle merges states that differ only in which send a message came from, so sends of one message go together.
    let by_message = |rows: Vec<(SiteId, Worst)>| {
        let mut merged = BTreeMap::new();
        rows.into_iter().for_each(|(site, worst)| {
            _ = merged.entry(model[site].selector).and_modify(|it: &mut Worst| *it = it.with(worst)).or_insert(worst)
        });
        merged
    };
    let own = by_message(insights.deadlines.iter().filter_map(|row| Some((row.sites[0], row.worst?))).collect());
    let expected = by_message(oracle.worst.clone().into_iter().collect());
    // A deadline that grows with time is known only by a lower bound.
    let agrees = |(own, true_one): (&Worst, &Worst)| {
        own.wait == true_one.wait && (own.slack == true_one.slack || own.slack_is_bound && own.slack < true_one.slack)
    };
    require!(
        own.keys().eq(expected.keys()) && own.values().zip(expected.values()).all(agrees),
        "waits and slacks are {own:?}, not {expected:?}"
    );
    Ok("")
}

/// Without any reduction, `native` must have the oracle's very states and steps.
fn counts_agree(loaded: &Loaded, oracle: &Oracle, expected: &[Option<bool>]) -> Agreement {
    let options = by_native(Wish::Nothing);
    let exact = verify::verify(loaded, &options).unwrap();
    same_verdicts(&loaded.checks, expected, &exact, true)?;
    let counted = (exact.states, exact.transitions);
    let wanted = (Some(oracle.states.len() as u64), Some(oracle.transitions));
    require!(counted == wanted, "--no-reduce counts {counted:?}, not {wanted:?}");
    let steps = native::reachable(&Reduced::whole(&loaded.model, Detail::Everything), &options.limits).map(|it| it.1);
    require!(
        steps.as_ref().is_none_or(|it| *it == oracle.steps),
        "rebecs take {steps:?} steps, not {:?}",
        oracle.steps
    );
    Ok("")
}

/// The model after `slice` and `values`, sized for a network.
pub fn sized<'a>(loaded: &'a Loaded, wish: &'a Wish) -> Result<Attempt<'a>, String> {
    let mut attempt = Attempt::new(loaded, wish);
    verify::size_network(&mut attempt, &limits(ENGINE_STATES)).map_err(|errors| errors[0].to_string())?;
    Ok(attempt)
}

/// Everything that `native` says, against the oracle. Gives its verdicts, and its values if its search ends.
pub fn native_agrees(
    loaded: &Loaded,
    oracle: &Oracle,
    wish: &Wish,
) -> Result<(Truths, Option<BTreeSet<Values>>), String> {
    let checks = &loaded.checks;
    let expected: Vec<_> = checks.iter().map(|check| oracle.verdict(&check.question)).collect();
    if oracle.is_complete() && *wish == Wish::Automatic {
        counts_agree(loaded, oracle, &expected)?;
    }
    let options = by_native(wish.clone());
    let found = verify::verify(loaded, &options).unwrap();
    let reduced = sized(loaded, wish)?.reduced;
    let values = native::reachable(&reduced, &options.limits).map(|(views, _)| values_of_views(&reduced, &views));
    same_verdicts(checks, &expected, &found, values.is_some())?;
    if let Some(values) = &values {
        let seen = values_of_states(&reduced, &oracle.states);
        require!(seen.is_subset(values) && (seen == *values || !oracle.is_complete()), "native reaches other values");
        if oracle.is_complete() && !oracle.loses_runs() {
            same_insights(oracle, &loaded.model, &found)?;
        }
    }
    Ok((found.results.iter().map(|decided| truth(decided.verdict)).collect(), values))
}

fn concluded<'a>(attempt: &Attempt<'a>, engine: Engine, findings: Findings, limits: &Limits) -> Verification<'a> {
    let asked = (0..attempt.loaded.checks.len()).map(Asked::whole).collect();
    verify::conclude(attempt, vec![Search { engine, asked, findings, is_counted: true }], limits)
}

/// One search of a model that is reduced already, against the oracle. Nothing is widened or given up.
pub fn search_agrees(loaded: &Loaded, oracle: &Oracle, reduced: &Reduced) -> Agreement {
    let checks = &loaded.checks;
    let limits = limits(ENGINE_STATES);
    if let Some((views, _)) = native::reachable(reduced, &limits) {
        let seen = values_of_states(reduced, &oracle.states);
        require!(seen.is_subset(&values_of_views(reduced, &views)), "native misses values");
    }
    let findings = native::check(reduced, checks, &[], &limits, native::Purpose::Final);

    let expected: Vec<_> = checks.iter().map(|check| oracle.verdict(&check.question)).collect();
    let found = concluded(&Attempt::new(loaded, &Wish::Nothing), Engine::Native, findings, &limits);
    same_verdicts(checks, &expected, &found, false)
}

/// `spoil` may change the XML before `zones` reads it.
pub fn engines_agree(case: &Case, wish: &Wish, spoil: impl Fn(&mut Translation)) -> Agreement {
    let loaded = case.load(Time::Global);
    let checks = &loaded.checks;
    let oracle = Oracle::new(&loaded.model, ORACLE_STATES);
    let (mut expected, Some(values)) = native_agrees(&loaded, &oracle, wish)? else {
        return Ok("too large: checked on a bounded search, without zones");
    };
    let mut attempt = sized(&loaded, wish)?;
    let has_windows = Timing::of(&attempt.reduced.model) == Timing::Windows;
    let limits = limits(if has_windows { WINDOWED_STATES } else { NETWORK_STATES });
    let mut may_lack_windows = false;
    if has_windows {
        let sizes = native::sizes(&attempt.reduced, &limits);
        // One send can have messages in several bags.
        may_lack_windows = sizes.peak_bags.iter().filter(|&&peak| peak > 0).count() > 1;
        let pending = sizes.peak_bags.into_iter().fold(1, usize::max);
        if pending > MOST_PENDING {
            return Ok("with too many pending messages");
        }
        let bags = vec![pending; loaded.model.classes.len()];
        attempt.bounds = Bounds { bags, depth: sizes.deepest_call, windows: pending };
    }
    let reduced = &attempt.reduced;
    let mut translation = match verify::encoded(&attempt, &self::limits(NETWORK_STATES)) {
        Err(errors) if errors[0].message.contains("lists at most") => {
            return Ok("with a range that is too wide to list");
        }
        other => other.map_err(|errors| errors[0].to_string())?,
    };
    spoil(&mut translation);
    let subject = Subject { reduced, checks, translation: &translation, judge: &Judge::new(&loaded.model) };
    let findings = network::answer(subject, &Checker::Zones, &limits).map_err(|errors| errors[0].to_string())?.findings;
    if may_lack_windows && findings.gaps.exceeded.contains(&Exceeded::Windows) {
        return Ok("with too many pending messages");
    }
    let Some((names, reached)) = zones::reachable_values(&Source::new("network", &translation.xml), &limits) else {
        require!(has_ranges(&loaded.model), "zones does not finish");
        return Ok("with too many zones");
    };
    let views = translation.views(&reduced.model, names, reached);
    if has_windows && (findings.states >= Some(WINDOWED_STATES) || findings.gaps.stop.is_some()) {
        return Ok("with too many zones");
    }
    let comparable = |values: BTreeSet<Values>| if has_windows { without_times(values) } else { values };
    let (own, values) = (comparable(values_of_views(reduced, &views)), comparable(values));
    require!(
        own == values,
        "only zones reaches {:?}, and only native {:?}",
        own.difference(&values).next(),
        values.difference(&own).next()
    );
    if has_windows && oracle.is_complete() && !oracle.loses_runs() {
        same_waits(&oracle, &loaded.model, findings.insights.as_ref().ok_or("windows give no waits")?)?;
    }

    let found = concluded(&attempt, Engine::Zones, findings, &limits);
    // Where runs are lost, only `native` can tell that a temporal check was settled before the loss.
    let loses_runs = expected[1..5].iter().enumerate().any(|(at, &truth)| at != 1 && truth == Some(false));
    for ((expected, check), decided) in expected.iter_mut().zip(checks).zip(&found.results) {
        require!(expected.is_some() || decided.verdict == Verdict::Undecided, "only zones decides `{}`", check.name);
        expected.take_if(|_| loses_runs && check.question.formula().is_some() && decided.verdict == Verdict::Undecided);
    }
    same_verdicts(checks, &expected, &found, true)?;
    Ok(match (oracle.is_complete(), loses_runs) {
        (false, _) if has_windows => "windows against `native`",
        (true, _) if has_windows => "windows against the oracle",
        (false, _) => "finite only after reduction: all engines, against a bounded search",
        (true, true) => "with faults: all engines",
        (true, false) => "without faults: all engines, and TCTL against the oracle",
    })
}
