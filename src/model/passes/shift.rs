//! Finds groups of integers that matter only up to a common shift.
//!
//! Every use of a value gives a sum that must not change under the shift: the two sides of a comparison, a copy and
//! its target, or the whole value where it serves as a plain number. A group is sound if, in each such sum, the
//! factors of its members add up to 0. The search for groups is greedy, but that test is exact.
//!
//! Start-up code is exempt, so engines must not shift while one of the [`start_up_routines`] is pending or running.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::linear::{Sum, Term, summands};
use crate::model::arithmetic::{Binary, Domain};
use crate::model::code::statements;
use crate::model::effects::{callees, post_order};
use crate::model::intervals::Intervals;
use crate::model::{
    Abstraction, Builtin, Class, ClassId, Clock, Expr, GroupId, Model, Place, Rebec, Role, Root, Routine, RoutineId,
    RoutineKind, Scope, ShiftGroup, Start, StmtKind, Variable,
};

/// Wrap-around would change the order of two members. It is ignored only if it is a million steps away.
const SMALL_STEP: i64 = 1 << 10;
const SMALL_START: i64 = 1 << 24;

/// The constructors and servers that run at most once for each rebec, as the model starts.
pub fn start_up_routines(model: &Model) -> HashSet<(ClassId, RoutineId)> {
    let stmts = model.scopes().flat_map(|scope| statements(scope.body));
    let sent: HashSet<_> = stmts
        .filter_map(|stmt| if let StmtKind::Send(send) = &stmt.kind { Some(send.selector) } else { None })
        .collect();
    let first = |rebec: &Rebec| match rebec.start {
        Start::Constructor(_) => model[rebec.class].constructor,
        Start::Initial(selector, _) if !sent.contains(&selector) => model[rebec.class].servers.get(&selector).copied(),
        _ => None,
    };
    model.rebecs.iter().filter_map(|rebec| Some((rebec.class, first(rebec)?))).collect()
}

/// A summand: the term that it reads, if any, and a bound on its size.
type Part = (Option<Term>, i64);

#[derive(Default)]
struct Uses {
    /// Sums that must not change.
    invariant: Vec<Sum>,
    /// Variables that something is added to, which are the ones that can grow.
    stepped: Vec<(Term, String)>,
    /// For each copy: its target, and the parts of the value.
    steps: Vec<(Term, Vec<Part>)>,
    ordered: HashSet<Term>,
    crossing: HashSet<Term>,
    /// Kept in states, and not just within a step.
    stored: HashSet<Term>,
    largest_start: i64,
}

impl Uses {
    fn plain(&mut self, scope: Scope, expr: &Expr) {
        let sum = self.sum(scope, expr);
        self.invariant.push(sum);
    }

    fn sum(&mut self, scope: Scope, expr: &Expr) -> Sum {
        summands(expr).into_iter().fold(Sum::default(), |sum, (sign, part)| sum.plus(sign, &self.summand(scope, part)))
    }

    fn summand(&mut self, scope: Scope, expr: &Expr) -> Sum {
        match expr {
            Expr::Binary(op, Domain::Whole, pair) if op.is_comparison() => {
                let (left, right) = (self.sum(scope, &pair[0]), self.sum(scope, &pair[1]));
                if !matches!(op, Binary::Eq | Binary::Ne) {
                    self.ordered.extend(left.0.keys().chain(right.0.keys()));
                }
                self.invariant.push(left.plus(-1, &right));
                return Sum::default();
            }
            Expr::Conditional(parts) => {
                self.plain(scope, &parts[0]);
                let (then, otherwise) = (self.sum(scope, &parts[1]), self.sum(scope, &parts[2]));
                self.invariant.push(otherwise.plus(-1, &then));
                return then;
            }
            // Without a deadline it reads a constant.
            Expr::Builtin(Builtin::Deadline) => self.invariant.push(Sum::of(Some(Term::Time))),
            Expr::Read(Place { root: Root::Foreign(..), .. }) => self.crossing.extend(Term::read_by(scope, expr)),
            _ => {}
        }
        expr.operands().into_iter().for_each(|operand| self.plain(scope, operand));
        Sum::of(Term::read_by(scope, expr))
    }

    fn copy(&mut self, scope: Scope, intervals: &Intervals, to: &Variable, value: &Expr) {
        let sum = self.sum(scope, value);
        if let Some(target) = Term::of(to) {
            if !sum.0.is_empty() && value.any(&|part| summands(part).len() > 1) {
                self.stepped.push((target, to.name.clone()));
            }
            let (mut bounds, mut todo) = (Vec::new(), vec![value]);
            while let Some(value) = todo.pop() {
                for (_, part) in summands(value) {
                    match part {
                        Expr::Conditional(parts) => todo.extend(&parts[1..]),
                        _ => bounds.push((Term::read_by(scope, part), intervals.of(scope, part).magnitude())),
                    }
                }
            }
            self.steps.push((target, bounds));
        }
        self.invariant.push(sum.plus(-1, &Sum::of(Term::of(to))));
    }

    fn routine(&mut self, scope: Scope, intervals: &Intervals, routine: &Routine) {
        for stmt in statements(&routine.body) {
            let copies = scope.copies(stmt);
            copies.iter().for_each(|(to, value)| self.copy(scope, intervals, to, value));
            let is_copied = |operand: &&Expr| copies.iter().any(|(_, value)| std::ptr::eq(&**value, *operand));
            stmt.kind
                .operands()
                .iter()
                .filter(|operand| !is_copied(operand))
                .for_each(|operand| self.plain(scope, operand));
            if let Some((into, result)) = scope.returned(stmt) {
                self.invariant.push(Sum::of(Term::of(into)).plus(-1, &Sum::of(Term::of(result))));
            }
            match &stmt.kind {
                StmtKind::Choose(local, _) => self.invariant.push(Sum::of(Term::of(&routine[*local]))),
                StmtKind::Send(send) if send.to != Expr::Builtin(Builtin::This) => {
                    self.crossing.extend(copies.iter().filter_map(|(to, _)| Term::of(to)));
                }
                _ => {}
            }
        }
    }

    fn class(&mut self, model: &Model, intervals: &Intervals, class: &Class, is_start_up: impl Fn(RoutineId) -> bool) {
        let calls: Vec<_> = class.routines.iter().map(callees).collect();
        let mut recurs = vec![false; calls.len()];
        for (id, routine) in class.routines.iter().enumerate() {
            if routine.kind != RoutineKind::Method && !is_start_up(RoutineId(id)) {
                post_order(&calls, id, &mut recurs, &mut Vec::new());
            }
        }
        for (routine, recurs) in class.routines.iter().zip(recurs).filter(|(routine, _)| routine.effects.reachable) {
            let scope = Scope::new(model, class, routine);
            if recurs {
                self.routine(scope, intervals, routine);
            }
            for stmt in statements(&routine.body).filter(|_| !recurs) {
                for (_, value) in scope.copies(stmt).iter().filter(|(to, _)| Term::of(to).is_some()) {
                    let bounds = summands(value).into_iter().map(|(_, part)| start_bound(scope, intervals, part));
                    self.largest_start = self.largest_start.max(bounds.sum());
                }
            }
            let kept = if routine.effects.delays { &routine.locals[..] } else { &[] };
            self.stored.extend(kept.iter().filter_map(Term::of));
        }
        let fields = class.fields.iter().filter(|field| field.role == Role::State).filter_map(Term::of);
        self.stored.extend(fields.clone());
        // A created rebec starts from 0, whatever the shift is by then.
        self.invariant.extend(fields.filter(|_| !class.pool.is_empty()).map(|field| Sum::of(Some(field))));
    }
}

/// A bound on a part of a start value. A variable's own start value is counted where it is set.
fn start_bound(scope: Scope, intervals: &Intervals, part: &Expr) -> i64 {
    if Term::read_by(scope, part).is_some() { 0 } else { intervals.of(scope, part).magnitude() }
}

/// The group that `seed` needs, or the terms that were tried in vain.
fn grow(
    seed: Term,
    sums_with: &HashMap<Term, Vec<&Sum>>,
    taken: &HashSet<Term>,
) -> Result<BTreeSet<Term>, BTreeSet<Term>> {
    let is_free = |term: &Term| !taken.contains(term) && *term != Term::Time;
    let is_pinned = |term: &Term| sums_with[term].iter().any(|sum| sum.0.len() == 1);
    let (mut group, mut todo) = (BTreeSet::from([seed]), vec![seed]);
    while let Some(term) = todo.pop() {
        for sum in sums_with.get(&term).into_iter().flatten() {
            let excess: i64 = sum.0.iter().filter(|(term, _)| group.contains(term)).map(|(_, factor)| factor).sum();
            if excess != 0 {
                let mends = sum.0.iter().filter(|&(term, factor)| factor * excess < 0 && !group.contains(term));
                let Some(mend) = mends.map(|(&term, _)| term).find(|term| is_free(term) && !is_pinned(term)) else {
                    return Err(group);
                };
                group.insert(mend);
                todo.push(mend);
            }
        }
    }
    Ok(group)
}

pub fn apply(model: &mut Model, predicates: &[&Expr]) {
    let (mut uses, intervals) = (Uses::default(), Intervals::new(model));
    let start_up = start_up_routines(model);
    model
        .live_classes()
        .for_each(|(id, class)| uses.class(model, &intervals, class, |it| start_up.contains(&(id, it))));
    predicates.iter().for_each(|predicate| uses.plain(Scope::outside(model), predicate));
    uses.stored.extend(model.selectors.iter().flat_map(|selector| &selector.parameters).filter_map(Term::of));
    for rebec in &model.rebecs {
        let whole = rebec.start.arguments().iter().chain(&rebec.cells).filter(|&&cell| i32::try_from(cell).is_ok());
        uses.largest_start = whole.map(|cell| cell.abs()).fold(uses.largest_start, i64::max);
    }
    let mut sums_with: HashMap<Term, Vec<&Sum>> = HashMap::new();
    for sum in &uses.invariant {
        sum.0.keys().for_each(|&term| sums_with.entry(term).or_default().push(sum));
    }
    let mut steps_of: HashMap<Term, Vec<&[Part]>> = HashMap::new();
    uses.steps.iter().for_each(|(target, parts)| steps_of.entry(*target).or_default().push(parts));

    let time = (model.clock == Clock::Exact).then(|| (Term::Time, "now".to_owned()));
    let (mut taken, mut hopeless) = (HashSet::new(), HashSet::new());
    for (seed, name) in time.iter().chain(&uses.stepped) {
        if taken.contains(seed) || hopeless.contains(seed) {
            continue;
        }
        let group = match grow(*seed, &sums_with, &taken) {
            Ok(group) => group,
            Err(tried) => {
                hopeless.extend(tried);
                continue;
            }
        };
        let has = |terms: &HashSet<Term>| group.iter().any(|term| terms.contains(term));
        let is_time = *seed == Term::Time;
        let is_small = |parts: &&[Part]| {
            let added = parts.iter().filter(|(term, _)| !term.is_some_and(|term| group.contains(&term)));
            added.map(|(_, bound)| bound).sum::<i64>() <= SMALL_STEP
        };
        let mut steps = group.iter().filter_map(|term| steps_of.get(term)).flatten();
        let wraps_late = uses.largest_start <= SMALL_START && (is_time || steps.all(is_small));
        let ordered = has(&uses.ordered);
        if ordered && !wraps_late || !is_time && !has(&uses.stored) {
            hopeless.extend(group);
            continue;
        }
        let id = GroupId(model.shift_groups.len());
        model.shift_groups.push(ShiftGroup {
            name: name.clone(),
            per_rebec: !is_time && !has(&uses.crossing),
            ordered,
        });
        for &term in &group {
            match term {
                Term::Time => model.clock = Clock::Shifted(id),
                Term::Variable(key) => model.abstractions[key.0] = Abstraction::Shifted(id),
            }
        }
        taken.extend(group);
    }
}
