//! Collects the lines of an explanation, and tells a condition part by part with the values of its operands.
//!
//! The parts that decide a condition also give the variables for the headline, and leads to the steps that set them.

use super::causes::Lead;
use super::course::Course;
use super::quotes::{quoted, shortened};
use crate::logic::facts::Moment;
use crate::model::check::Formula;
use crate::model::phrase::{Form, Phrase, Value};
use crate::model::{Builtin, Expr, RebecId, Scalar};
use crate::report::trace::Watch;
use crate::semantics::inspect::Evaluator;

/// Of a longer chain of `&&` or `||`, only the parts that decide it are told.
const LONGEST_TOLD_WHOLE: usize = 6;
const MOST_IN_LINE: usize = 8;
const MOST_IN_HEADLINE: usize = 4;
const LONGEST_VALUE: usize = 60;
/// Definitions can name each other in very many ways.
const MOST_VISITS: usize = 2_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operand {
    pub text: String,
    pub value: String,
    pub time: i64,
}

/// Where a condition is read.
pub struct Reading<'a> {
    pub reader: &'a Evaluator<'a>,
    /// The transition whose state it reads.
    pub step: usize,
    pub time: i64,
    /// The test of an assertion. A variable that it does not read may be gone from the frame.
    pub test: Option<&'a Expr>,
}

#[derive(Default)]
pub struct Account {
    pub lines: Vec<String>,
    pub operands: Vec<Operand>,
    pub part: Option<String>,
    /// Each with the transition after which it is followed.
    pub leads: Vec<(usize, Lead)>,
    /// Where the verdict is decided, or from where on.
    pub crux: Option<(Moment, Option<Watch>)>,
    /// Whose variable decides the condition that was told last.
    pub owner: Option<RebecId>,
    /// The variables that decide.
    decisive: Vec<Operand>,
    visits: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Weight {
    Decides,
    Aside,
}

/// `, with a = 1, b = 2`
pub fn with(operands: &[Operand], most: usize) -> String {
    let told = operands.iter().take(most).map(|it| format!("{} = {}", it.text, shortened(&it.value, LONGEST_VALUE)));
    let told: Vec<_> = told.chain((operands.len() > most).then(|| "...".to_owned())).collect();
    if told.is_empty() { String::new() } else { format!(", with {}", told.join(", ")) }
}

pub fn add_once(operands: &mut Vec<Operand>, operand: Operand) {
    if !operands.contains(&operand) {
        operands.push(operand);
    }
}

/// What is left under negations and the names of definitions.
fn core(mut phrase: &Phrase) -> &Phrase {
    loop {
        phrase = match &phrase.form {
            Form::Not(inner) => inner,
            Form::Value(Value { definition: Some(meant), .. }) => meant,
            _ => return phrase,
        }
    }
}

fn is_variable(value: &Value) -> bool {
    let is_read = matches!(value.expr, Expr::Read(_) | Expr::Builtin(_) | Expr::BagSize(_) | Expr::Running(..));
    is_read && value.definition.is_none() && value.expr != Expr::Builtin(Builtin::This)
}

impl Reading<'_> {
    fn can_read(&self, expr: &Expr) -> bool {
        let is_stranger = |test: &Expr| expr.any(&|it| matches!(it, Expr::Read(_)) && !test.any(&|own| own == it));
        !self.test.is_some_and(is_stranger)
    }

    fn shown(&self, value: &Value) -> Option<String> {
        let model = self.reader.scope.model;
        match &value.expr {
            expr if !self.can_read(expr) => None,
            Expr::Read(place) => Some(model.show(&value.ty, self.reader.cells(place).ok()?)),
            expr if !value.ty.is_array() => Some(model.show(&value.ty, &[self.reader.value(expr).ok()?])),
            _ => None,
        }
    }

    /// Nothing for a part that fails, as one may that `&&` would have skipped.
    pub fn truth(&self, phrase: &Phrase) -> Option<bool> {
        match &phrase.form {
            Form::Not(inner) => Some(!self.truth(inner)?),
            Form::Joined(connective, _) => {
                let mut is_known = true;
                for (link, deciding) in phrase.links() {
                    match self.truth(link) {
                        Some(truth) if truth == deciding => return Some(connective.shortcut()),
                        truth => is_known &= truth.is_some(),
                    }
                }
                is_known.then_some(!connective.shortcut())
            }
            Form::Value(value) if self.can_read(&value.expr) => Some(self.reader.value(&value.expr).ok()? != 0),
            _ => None,
        }
    }
}

impl Course<'_> {
    pub fn read<T>(&self, at: Moment, job: impl FnOnce(&Reading) -> T) -> T {
        let reader = &Evaluator::outside(self.model, self.state(at));
        job(&Reading { reader, step: at.step, time: self.time(at), test: None })
    }
}

impl Account {
    pub fn line(&mut self, depth: usize, text: &str) {
        self.lines.push(format!("{}{text}", "  ".repeat(depth)));
    }

    /// The variables that decide, for the end of a headline.
    pub fn brief(&self) -> String {
        with(&self.decisive, MOST_IN_HEADLINE)
    }

    /// A line that ends with these values, which all decide.
    pub fn values(&mut self, text: &str, operands: Vec<Operand>) {
        self.line(0, &format!("{text}{}", with(&operands, 2 * MOST_IN_LINE)));
        for operand in operands {
            add_once(&mut self.operands, operand.clone());
            add_once(&mut self.decisive, operand);
        }
    }

    /// `lead` starts its first line.
    pub fn condition(&mut self, phrase: &Phrase, reading: &Reading, depth: usize, lead: &str) {
        self.tell(phrase, reading, depth, lead, Weight::Decides);
    }

    /// A formula whose truth has not changed up to this moment. What its rebecs did last may be why.
    pub fn awaits(&mut self, phrase: &Phrase, course: &Course, at: Moment, depth: usize) {
        let (earlier_leads, earlier_owner) = (self.leads.len(), self.owner.take());
        course.read(at, |reading| match phrase.is_condition() {
            true => self.condition(phrase, reading, depth, &format!("at time {}, ", reading.time)),
            false => phrase.formula().iter().flat_map(Formula::atoms).for_each(|atom| self.follow(atom, reading)),
        });
        let rebecs: Vec<_> = self.leads[earlier_leads..].iter().filter_map(|(_, lead)| lead.rebec()).collect();
        self.leads.extend(rebecs.into_iter().map(|rebec| (at.step, Lead::Rebec(rebec))));
        self.owner = self.owner.or(earlier_owner);
    }

    fn may_visit(&mut self) -> bool {
        self.visits += 1;
        self.visits <= MOST_VISITS
    }

    fn tell(&mut self, phrase: &Phrase, reading: &Reading, depth: usize, lead: &str, weight: Weight) {
        let Some(truth) = reading.truth(phrase).filter(|_| self.may_visit()) else { return };
        let (text, core) = (quoted(phrase), core(phrase));
        let mut operands = Vec::new();
        if let Form::Value(value) = &core.form {
            self.gather(core, reading, weight, &mut operands);
            if weight == Weight::Decides {
                self.follow(&value.expr, reading);
            }
        }
        operands.retain(|operand| operand.text != text);
        self.line(depth, &format!("{lead}`{text}` is {truth}{}", with(&operands, MOST_IN_LINE)));
        for operand in [Operand { text, value: truth.to_string(), time: reading.time }].into_iter().chain(operands) {
            add_once(&mut self.operands, operand);
        }
        let links = core.links();
        let decides: Vec<_> = links.iter().map(|&(link, deciding)| reading.truth(link) == Some(deciding)).collect();
        let needs_all = !decides.contains(&true);
        for (&(link, _), decides) in links.iter().zip(decides) {
            if decides || needs_all {
                self.tell(link, reading, depth + 1, "", weight);
            } else if links.len() <= LONGEST_TOLD_WHOLE {
                self.tell(link, reading, depth + 1, "", Weight::Aside);
            }
        }
    }

    /// The values in a phrase, but for literals and for the truth of its comparisons.
    fn gather(&mut self, phrase: &Phrase, reading: &Reading, weight: Weight, operands: &mut Vec<Operand>) {
        let inner: Vec<&Phrase> = match &phrase.form {
            _ if !self.may_visit() => Vec::new(),
            Form::Not(inner) => vec![inner],
            Form::Joined(_, pair) => pair.iter().collect(),
            Form::Value(value) => {
                let text = quoted(phrase);
                let is_literal =
                    value.expr.constant().is_some() && !text.starts_with(|c: char| c.is_alphabetic() || c == '_');
                let is_telling =
                    value.ty.scalar != Scalar::Bool || is_variable(value) || matches!(value.expr, Expr::Named(..));
                if let Some(shown) = reading.shown(value).filter(|shown| is_telling && !is_literal && *shown != text) {
                    let operand = Operand { text, value: shown, time: reading.time };
                    if weight == Weight::Decides && is_variable(value) {
                        add_once(&mut self.decisive, operand.clone());
                    }
                    add_once(operands, operand);
                }
                value.operands.iter().chain(value.definition.as_deref()).collect()
            }
            Form::Temporal(_) | Form::Opaque => Vec::new(),
        };
        inner.into_iter().for_each(|inner| self.gather(inner, reading, weight, operands));
    }

    /// Notes what an expression reads of the state, as leads to the steps that made it so.
    pub fn follow(&mut self, expr: &Expr, reading: &Reading) {
        reading.reader.walk_reached(expr, &mut |part| {
            let lead = match part {
                Expr::Read(place) => reading.reader.locate(place).map(|(rebec, cells)| Lead::Cells(rebec, cells)),
                Expr::BagSize(rebec) | Expr::Running(rebec, _) => Some(Lead::Rebec(*rebec)),
                _ => None,
            };
            self.owner = lead.as_ref().and_then(Lead::rebec).or(self.owner);
            self.leads.extend(lead.map(|lead| (reading.step, lead)));
        });
    }
}
