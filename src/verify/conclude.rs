//! Puts the verdicts of one attempt's searches together.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::attempt::Attempt;
use super::judge::{self, Judge, Judgement, Verdict};
use super::options::Engine;
use super::search::{Asked, Search};
use crate::encode::Timing;
use crate::logic::findings::{Finding, Insights};
use crate::rebeca::Loaded;
use crate::reduce::{self, Reductions, symmetry};
use crate::search::{Limits, Stop};

/// A search with more states, or one that meets a limit, says what has kept it from being smaller.
const LARGE_SEARCH: u64 = 1_000_000;

pub struct Verification<'a> {
    /// The model that the runs are of. Its pools may have grown.
    pub loaded: Cow<'a, Loaded>,
    pub engine: Engine,
    pub states: Option<u64>,
    pub transitions: Option<u64>,
    /// One for each check.
    pub results: Vec<Judgement>,
    pub insights: Option<Insights>,
    pub reductions: Reductions,
    /// A run has left a bound of ours that could not be widened.
    pub has_left_its_bounds: bool,
    /// The limits that have ended its searches.
    pub stops: Vec<Stop>,
    pub notes: Vec<String>,
}

impl Verification<'_> {
    pub fn open_checks(&self) -> usize {
        self.results.iter().filter(|result| result.verdict == Verdict::Undecided).count()
    }

    /// Whether a limit or a bound of ours has left a check open, which another engine might then decide.
    pub fn falls_short(&self) -> bool {
        self.open_checks() > 0 && (self.has_left_its_bounds || !self.stops.is_empty())
    }
}

/// There is at least one search.
pub fn conclude<'a>(attempt: &Attempt<'a>, searches: Vec<Search>, limits: &Limits) -> Verification<'a> {
    let mut notes = Vec::new();
    let results = judge_all(&attempt.loaded, &searches, &limits.with_grace(), &mut notes);
    let assumed = results.iter().flat_map(|result| &result.unwrapped);
    notes.extend(assumed.map(|name| format!("the verdicts assume that `{name}` does not wrap around at 2^31")));
    notes.sort();
    notes.dedup();
    notes.extend(Timing::of(&attempt.reduced.model).note(&attempt.reduced.model));
    notes.extend(obstacle(attempt, &searches));
    let counted = || searches.iter().filter(|search| search.is_counted).map(|search| &search.findings);
    Verification {
        loaded: attempt.loaded.clone(),
        engine: searches[0].engine,
        states: counted().map(|findings| findings.states).sum(),
        transitions: counted().map(|findings| findings.transitions).sum(),
        results,
        insights: counted().find_map(|findings| findings.insights.clone()),
        reductions: searches.iter().flat_map(|search| &search.findings.reductions).copied().collect(),
        stops: searches
            .iter()
            .filter(|it| it.is_counted || it.engine != searches[0].engine)
            .filter_map(|it| it.findings.gaps.stop)
            .filter(|stop| !matches!(stop, Stop::Answered | Stop::AfterViolation))
            .collect(),
        has_left_its_bounds: searches.iter().any(|search| !search.findings.gaps.exceeded.is_empty()),
        notes,
    }
}

/// A check, or a part of one, gets the first verdict that a search gives it, or else the last reason why there is none.
fn judge_all(loaded: &Loaded, searches: &[Search], limits: &Limits, notes: &mut Vec<String>) -> Vec<Judgement> {
    let judge = Judge::new(&loaded.model);
    let mut judged: BTreeMap<Asked, Judgement> = BTreeMap::new();
    for Search { engine, asked, findings, .. } in searches {
        for (asked, finding) in asked.iter().zip(&findings.answers) {
            if judged.get(asked).is_none_or(|known| known.verdict == Verdict::Undecided && !known.is_refuted()) {
                judged.insert(*asked, judge.judge(&loaded.checks[asked.check], finding, findings, *engine, limits));
                if let Finding::Shown(_, Err(why)) | Finding::Measured(_, Some(Err(why))) = finding {
                    notes.extend(judge::excuse(*why));
                }
            }
        }
    }
    let mut of_checks: Vec<Vec<_>> = loaded.checks.iter().map(|_| Vec::new()).collect();
    judged.into_iter().for_each(|(asked, judgement)| of_checks[asked.check].push((asked.part, judgement)));
    of_checks.into_iter().map(Judgement::of_parts).collect()
}

/// One line on why a large search is no smaller.
fn obstacle(attempt: &Attempt, searches: &[Search]) -> Option<String> {
    let is_large = |search: &&Search| {
        let findings = &search.findings;
        let has_met_limit = matches!(findings.gaps.stop, Some(Stop::States(_) | Stop::Timeout | Stop::Memory));
        let states = findings.states.unwrap_or(0);
        search.is_counted && (states > LARGE_SEARCH || has_met_limit && states > LARGE_SEARCH / 10)
    };
    let large =
        searches.iter().filter(|it| it.engine == Engine::Native && attempt.may_take_shortcuts()).find(is_large)?;
    let checks: Vec<_> = large.asked.iter().map(|asked| attempt.loaded.checks[asked.check].clone()).collect();
    let of_symmetry = symmetry::obstacle(&attempt.reduced.model, &reduce::predicates(&checks));
    let clauses: Vec<_> = of_symmetry.into_iter().chain(large.findings.obstacle.clone()).collect();
    (!clauses.is_empty()).then(|| format!("what keeps this search large: {}", clauses.join("; and ")))
}
