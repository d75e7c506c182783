//! Reads a checker's answers to the queries of a generated network as findings on the model's checks.

use super::attempt::MOST_PENDING;
use super::checker::Checker;
use super::judge::Judge;
use crate::encode::{Inquiry, LONGEST_TIME, Part, Probe, Translation, Windows};
use crate::logic::facts::Illustration;
use crate::logic::findings::{
    Claim, Exceeded, Finding, Findings, Gaps, Insights, Measured, NoTrace, Trace, lost_runs, out_of_rebecs,
};
use crate::model::Variable;
use crate::model::check::{Check, Hazard, Question};
use crate::model::measure::{Figure, Lag, Measure};
use crate::native;
use crate::reduce::{Reduced, Reduction};
use crate::search::Limits;
use crate::semantics::Semantics;
use crate::semantics::follow::Follower;
use crate::semantics::replay::{Ending, Script, Until};
use crate::source::{Diagnostic, Source};
use crate::uppaal::answer::{Answer, Extent, Verdict};
use crate::uppaal::queries::WrittenQuery;

pub struct Answered {
    pub findings: Findings,
    /// The checks that UPPAAL cannot express.
    pub beyond: Vec<usize>,
    /// Why verifyta did not answer, unless it was a limit of ours.
    pub failure: Option<String>,
}

/// A network, with what it was made from.
#[derive(Clone, Copy)]
pub struct Subject<'a, 'm> {
    pub reduced: &'a Reduced,
    pub checks: &'a [Check],
    pub translation: &'a Translation,
    pub judge: &'a Judge<'m>,
}

pub fn answer(subject: Subject, checker: &Checker, limits: &Limits) -> Result<Answered, Vec<Diagnostic>> {
    let Subject { reduced, checks, translation, .. } = subject;
    let gauges = translation.windows.iter().flat_map(Windows::gauges).collect::<Vec<_>>();
    // Of a `sup`, verifyta gives no run, and its versions print the figure in different ways.
    let reads_figures = matches!(checker, Checker::Zones);
    let mut is_asked = vec![true; translation.queries.len()];
    for inquiry in translation.inquiries.iter().filter(|_| !reads_figures) {
        if let Inquiry::Figure { query, trigger, endless } = inquiry {
            trigger
                .iter()
                .chain(endless)
                .map(|probe| probe.query)
                .chain([*query])
                .for_each(|query| is_asked[query] = false);
        }
    }
    let asked = translation.queries.iter().zip(&is_asked).filter(|(_, is_asked)| **is_asked);
    let asked = asked.map(|(query, _)| WrittenQuery::whole(&Source::new("query", &query.formula.to_string())));
    let checked = checker
        .check(
            &Source::new("the generated network", &translation.xml),
            (!reads_figures).then(|| asked.collect::<Vec<_>>()).as_deref(),
            &gauges,
            limits,
        )
        .map_err(|errors| {
            let why = errors.first().map_or("", |error| &error.message);
            let message = format!("the zones engine cannot take the network of {}: {why}", reduced.model.source.name());
            vec![Diagnostic::error(message).hint("verify with --engine native")]
        })?;
    // Our own networks spell Java's wrapping out, so that they do not depend on the checker's.
    if checked.has_wrapped {
        let error = Diagnostic::error("internal error: a result wraps around in the generated network");
        return Err(vec![error.hint("please report this; --engine native does not need the network")]);
    }
    let mut given = checked.answers.into_iter().map(|(_, answer)| answer);
    let answers: Vec<_> = is_asked
        .iter()
        .map(|is_asked| is_asked.then(|| given.next()).flatten().unwrap_or_else(|| Answer::unknown("it was not asked")))
        .collect();
    let sheet = AnswerSheet { subject, answers: &answers, limits: &limits.with_grace() };
    let mut beyond = Vec::new();
    let finding = |(index, (check, inquiry)): (usize, (&Check, &Inquiry))| match (inquiry, &check.question) {
        (_, Question::Unchecked(reason)) => Finding::Unanswerable(reason.clone()),
        (Inquiry::Parts { parts, trigger }, _) => sheet.finding(&check.question, parts, *trigger),
        (Inquiry::Figure { query, trigger, endless }, Question::Measure(measure)) if reads_figures => {
            sheet.figure(measure, *query, trigger.as_deref(), endless.as_deref())
        }
        (Inquiry::Figure { .. } | Inquiry::Beyond, _) => {
            beyond.push(index);
            Finding::Unanswerable("UPPAAL cannot express it".into())
        }
    };
    let used = [(Reduction::Slice, reduced.is_sliced()), (Reduction::Values, !reduced.numbers.is_empty())];
    let gaps = Gaps { stop: checked.stop, ..sheet.gaps() };
    let is_whole = gaps.shortfall.is_none() && gaps.lost_runs.is_none();
    let deadlines = translation.windows.as_ref().filter(|_| is_whole).and_then(|it| it.deadlines(&checked.readings));
    let findings = Findings {
        answers: checks.iter().zip(&translation.inquiries).enumerate().map(finding).collect(),
        gaps,
        states: checked.states,
        transitions: checked.transitions,
        insights: deadlines.map(|deadlines| Insights { deadlines, ..Insights::default() }),
        obstacle: None,
        reductions: used.into_iter().filter_map(|(it, is_used)| is_used.then_some(it)).collect(),
        unwrapped: reduced.numbers.assumed(reduced.numbers.terms()),
    };
    Ok(Answered { findings, beyond, failure: checked.failure })
}

struct AnswerSheet<'a, 'm> {
    subject: Subject<'a, 'm>,
    /// By query.
    answers: &'a [Answer],
    limits: &'a Limits,
}

impl AnswerSheet<'_, '_> {
    fn gaps(&self) -> Gaps {
        let translation = self.subject.translation;
        let model = &self.subject.reduced.model;
        let bounds = &self.answers[translation.within_bounds];
        let exceeded = match (&bounds.verdict, bounds.trace.as_ref().and_then(|it| translation.exceeded(model, it))) {
            (Verdict::NotSatisfied, Some(bound)) => vec![bound],
            (Verdict::NotSatisfied, None) => {
                vec![
                    Exceeded::Bag,
                    Exceeded::Horizon,
                    Exceeded::Depth,
                    Exceeded::Pool,
                    Exceeded::Windows,
                    Exceeded::Table,
                ]
            }
            _ => Vec::new(),
        };
        let shortfall = match (&bounds.verdict, &exceeded[..]) {
            (Verdict::Satisfied, _) => None,
            (Verdict::Unknown(reason), _) => Some(reason.clone()),
            (_, [Exceeded::Bag]) => Some("a bag has no bound and keeps growing (--bag sets a bound)".into()),
            (_, [Exceeded::Pool]) => Some(out_of_rebecs(model)),
            (_, [Exceeded::Windows]) => {
                Some(format!("one send has more than {MOST_PENDING} messages pending; try --engine native"))
            }
            (_, [Exceeded::Table]) => Some("a double takes a value that the tables lack; try --engine native".into()),
            (_, [Exceeded::Time]) => {
                Some(format!("a delay or a wait is longer than {LONGEST_TIME}, the most that a network holds"))
            }
            _ => Some("a run leaves the bounds of the network; try --engine native".into()),
        };
        let verdict_on = |hazard| {
            translation
                .hazards
                .iter()
                .find(|(asked, _)| *asked == hazard)
                .map(|&(_, query)| &self.answers[query].verdict)
        };
        let unknown = Hazard::FAULTS.into_iter().find_map(|hazard| match verdict_on(hazard) {
            Some(Verdict::Unknown(reason)) => Some(reason.clone()),
            _ => None,
        });
        let lost_runs = unknown.or_else(|| lost_runs(|hazard| verdict_on(hazard) != Some(&Verdict::Satisfied)));
        Gaps { shortfall, stop: None, lost_runs, exceeded, overflows_early: false }
    }

    fn trace(&self, probe: &Probe) -> Trace {
        let Subject { reduced, translation, judge, .. } = self.subject;
        let trace = self.answers[probe.query].trace.as_ref();
        let is_right = |script: &Script| judge.replay(script, self.limits).is_ok();
        if translation.windows.is_some() {
            let steps = trace.and_then(|it| translation.steps(&reduced.model, it)).ok_or(NoTrace::Unreadable)?;
            let must_stop = &|| self.limits.expired().is_some();
            let is_exact = &|variable: &Variable| reduced.numbers.of(variable).is_none();
            let follower = Follower { semantics: Semantics::new(&reduced.model), is_exact, must_stop };
            let script = follower.follow(&steps, &probe.ending, &is_right);
            return script.ok_or_else(|| if must_stop() { NoTrace::Stopped } else { NoTrace::Impossible });
        }
        let evidence =
            trace.and_then(|it| translation.evidence(&reduced.model, probe, it)).ok_or(NoTrace::Unreadable)?;
        native::follow(reduced, &evidence, self.limits, &is_right)
    }

    fn part(&self, part: &Part) -> Finding<Trace> {
        let mut finding = Finding::Unrefuted(Claim::from(!part.wants_run));
        for probe in &part.probes {
            match &self.answers[probe.query].verdict {
                Verdict::Unknown(reason) => finding = Finding::Unanswerable(reason.clone()),
                verdict if (*verdict == Verdict::Satisfied) == probe.finds_if => {
                    return Finding::Shown(part.wants_run.into(), self.trace(probe));
                }
                _ => {}
            }
        }
        finding
    }

    fn figure(
        &self,
        measure: &Measure,
        query: usize,
        trigger: Option<&Probe>,
        endless: Option<&Probe>,
    ) -> Finding<Trace> {
        let verdict = |probe: &Probe| &self.answers[probe.query].verdict;
        let shown = |measured, ending| {
            Finding::Measured(measured, Some(self.trace(&Probe { query, finds_if: true, ending, overshoots: false })))
        };
        match endless.map(|probe| (probe, verdict(probe))) {
            Some((probe, Verdict::NotSatisfied)) => {
                return Finding::Measured(Measured::Certain(Figure::Unbounded), Some(self.trace(probe)));
            }
            Some((_, Verdict::Unknown(reason))) => return Finding::Unanswerable(reason.clone()),
            _ => {}
        }
        let lasting = |lag: &Lag, time| Ending::Stays {
            from: Some(lag.trigger.clone()),
            always: lag.response.clone().negated(),
            until: Until::Later(time),
        };
        match (measure, &self.answers[query].verdict, trigger.map(|probe| (probe, verdict(probe)))) {
            (_, Verdict::Unknown(reason), _) | (_, _, Some((_, Verdict::Unknown(reason)))) => {
                Finding::Unanswerable(reason.clone())
            }
            (Measure::Extreme(_, quantity), &Verdict::Extent(Extent::Reached(value)), _) => {
                shown(Measured::Seen(Figure::Whole(value)), Ending::Shows(quantity.is(value)))
            }
            (Measure::Lag(lag), &Verdict::Extent(Extent::Reached(time @ 1..)), _) => {
                shown(Measured::Seen(Figure::Whole(time)), lasting(lag, time - 1))
            }
            (Measure::Lag(lag), Verdict::Extent(Extent::Unbounded), _) => {
                shown(Measured::Certain(Figure::Unbounded), lasting(lag, 0))
            }
            (_, Verdict::Extent(Extent::Approached(_)), _) => {
                Finding::Unanswerable("internal error: the time is not whole".into())
            }
            (_, _, Some((probe, Verdict::Satisfied))) => {
                Finding::Measured(Measured::Seen(Figure::Whole(0)), Some(self.trace(probe)))
            }
            (_, _, Some(_)) => Finding::Measured(Measured::Untriggered, None),
            (_, _, None) => Finding::Measured(Measured::Empty, None),
        }
    }

    /// A check is as good as the worst of its parts.
    fn finding(&self, question: &Question, parts: &[Part], trigger: Option<usize>) -> Finding<Trace> {
        let goodness = |finding: &Finding<Trace>| match finding {
            Finding::Shown(Claim::False, _) => 0,
            Finding::Unrefuted(Claim::False) => 1,
            Finding::Unanswerable(_) | Finding::Open | Finding::Shown(_, Err(NoTrace::Impossible)) => 2,
            Finding::Unrefuted(_) => 3,
            Finding::Shown(..) | Finding::Proved(_) | Finding::Measured(..) | Finding::Illustrated(..) => 4,
        };
        let is_untriggered = trigger.is_some_and(|query| self.answers[query].verdict == Verdict::NotSatisfied);
        let (place, worst) =
            parts.iter().map(|part| self.part(part)).enumerate().min_by_key(|it| goodness(&it.1)).unzip();
        let pattern = question.patterns(&self.subject.reduced.model).and_then(|all| all.into_iter().nth(place?));
        match worst {
            Some(lack @ Finding::Unrefuted(Claim::False)) => pattern.iter().fold(lack, |lack, pattern| {
                Finding::Illustrated(Box::new(lack), Box::new(Illustration::of_lack(pattern)))
            }),
            Some(Finding::Unrefuted(Claim::True)) if is_untriggered => Finding::Unrefuted(Claim::Vacuous),
            // One run is evidence for one part only.
            Some(Finding::Shown(Claim::True, Ok(_))) if parts.len() > 1 => Finding::Proved(Claim::True),
            worst => worst.unwrap_or(Finding::Proved(Claim::True)),
        }
    }
}
