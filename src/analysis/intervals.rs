//! Bounds on whole values.
//!
//! Each variable gets one interval, which holds at all times: the hull of all that is stored in it. What is stored
//! is bounded with the help of the tests that lead there, so `if (n < 30) n++` keeps `n` within 30. This is interval
//! analysis with widening and narrowing (Cousot and Cousot, 1977).

use std::cell::Cell;
use std::collections::HashSet;

use super::assigned::assigned_first;
use super::facts::Facts;
use crate::model::arithmetic::{Binary, Domain, Unary};
use crate::model::{Expr, Model, Role, Root, Scalar, Scope, StmtKind, VarKey, Variable};

/// An end that has moved this often jumps to that of `int`.
const PATIENCE: u8 = 8;
const MOST_ROUNDS: usize = 40;
const NARROWING_ROUNDS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const INT: Self = Self::new(i32::MIN as i64, i32::MAX as i64);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn of(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Bool => Self::new(0, 1),
            Scalar::Byte => Self::new(i8::MIN.into(), i8::MAX.into()),
            Scalar::Short => Self::new(i16::MIN.into(), i16::MAX.into()),
            Scalar::Int | Scalar::Float | Scalar::Double | Scalar::Rebec => Self::INT,
        }
    }

    fn around(values: impl IntoIterator<Item = i64>) -> Self {
        values.into_iter().map(|value| Self::new(value, value)).reduce(Self::join).unwrap_or(Self::new(0, 0))
    }

    pub fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// What the two share, or this one if they share nothing.
    pub fn meet(self, other: Self) -> Self {
        Some(Self::new(self.low.max(other.low), self.high.min(other.high)))
            .filter(|it| it.low <= it.high)
            .unwrap_or(self)
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn is_within(self, other: Self) -> bool {
        other.join(self) == other
    }

    pub fn magnitude(self) -> i64 {
        self.high.max(-self.low)
    }

    /// What is left of it after wrapping around in a type.
    fn wrapped(self, scalar: Scalar) -> Self {
        if self.is_within(Self::of(scalar)) { self } else { Self::of(scalar) }
    }

    /// The result of an operation on whole numbers, before it wraps.
    pub fn apply(self, op: Binary, other: Self) -> Self {
        let (Self { low: a, high: b }, Self { low: c, high: d }) = (self, other);
        match op {
            Binary::Add => Self::new(a + c, b + d),
            Binary::Sub => Self::new(a - d, b - c),
            Binary::Mul => Self::around([a * c, a * d, b * c, b * d]),
            Binary::Div if c > 0 => Self::around([a / c, a / d, b / c, b / d]),
            Binary::Div => Self::new(-self.magnitude(), self.magnitude()),
            Binary::Rem => {
                let most = (other.magnitude() - 1).max(0);
                Self::new(a.clamp(-most, 0), b.clamp(0, most))
            }
            Binary::BitAnd if a >= 0 || c >= 0 => {
                Self::new(0, [self, other].iter().filter(|it| it.low >= 0).map(|it| it.high).min().unwrap_or(0))
            }
            _ if op.is_comparison() => Self::new(0, 1),
            _ => Self::INT,
        }
    }
}

pub struct Intervals {
    /// By variable key. A store takes effect at once, so that a chain of copies needs only one round.
    known: Vec<Cell<Interval>>,
}

impl Intervals {
    pub fn new(model: &Model) -> Self {
        Self::with_unknown(model, [])
    }

    /// For a model in which something else than its code changes these variables.
    pub fn with_unknown(model: &Model, unknown: impl IntoIterator<Item = VarKey>) -> Self {
        let mut at_start = vec![Interval::new(0, 0); model.keys];
        unknown.into_iter().for_each(|key| at_start[key.0] = Interval::INT);
        Self::solved(model, at_start, &HashSet::new())
    }

    /// Bounds on what the model's code reads. They leave out a first 0 that is overwritten unread, so they do not hold
    /// at all times.
    pub fn as_read(model: &Model) -> Self {
        let (always, assigned) = (Self::new(model), assigned_first(model));
        let mut at_start = vec![Interval::new(0, 0); model.keys];
        // No interval is empty, so these start with their highest value in place of the 0.
        assigned.iter().for_each(|key| at_start[key.0] = Interval::around([always.known[key.0].get().high]));
        let fields = model.classes.iter().flat_map(|class| &class.fields).map(|field| field.key);
        Self::solved(model, at_start, &fields.filter(|key| assigned.contains(key)).collect())
    }

    /// The `unread` fields do not count with the values that they start with.
    fn solved(model: &Model, mut at_start: Vec<Interval>, unread: &HashSet<VarKey>) -> Self {
        for (variable, cells) in model.rebecs.iter().flat_map(|rebec| model.start_values(rebec)) {
            if variable.ty.scalar.is_whole() && !unread.contains(&variable.key) {
                at_start[variable.key.0] = at_start[variable.key.0].join(Interval::around(cells.iter().copied()));
            }
        }
        let holding = |intervals: &[Interval]| Self { known: intervals.iter().copied().map(Cell::new).collect() };
        let mut intervals = holding(&at_start);
        if !intervals.widen(model) {
            return holding(&vec![Interval::INT; model.keys]);
        }
        for _ in 0..NARROWING_ROUNDS {
            let mut hulls = at_start.clone();
            intervals.each_store(model, |key, values| hulls[key.0] = hulls[key.0].join(values));
            intervals = holding(&hulls);
        }
        intervals
    }

    /// Grows the intervals until they hold all that is stored. False if that takes too long.
    fn widen(&self, model: &Model) -> bool {
        let mut growths = vec![0u8; model.keys];
        (0..MOST_ROUNDS).any(|_| {
            let mut is_stable = true;
            self.each_store(model, |key, values| {
                let old = self.known[key.0].get();
                if values.is_within(old) {
                    return;
                }
                is_stable = false;
                growths[key.0] = growths[key.0].saturating_add(1);
                let target = if growths[key.0] > PATIENCE { Interval::INT } else { values };
                let low = if values.low < old.low { target.low } else { old.low };
                let high = if values.high > old.high { target.high } else { old.high };
                self.known[key.0].set(Interval::new(low, high));
            });
            is_stable
        })
    }

    fn each_store(&self, model: &Model, mut store: impl FnMut(VarKey, Interval)) {
        let mut store = |variable: &Variable, values| {
            if variable.ty.scalar.is_whole() {
                store(variable.key, values);
            }
        };
        for scope in model.scopes() {
            self.walk(scope, &mut |stmt, facts| {
                for (variable, value) in scope.copies(stmt) {
                    store(variable, self.given(scope, &value, facts));
                }
                if let Some((into, result)) = scope.returned(stmt) {
                    store(into, self.of_variable(result));
                }
                if let StmtKind::Range(local, ends) = &stmt.kind {
                    store(
                        &scope.locals[local.0],
                        self.given(scope, &ends[0], facts).join(self.given(scope, &ends[1], facts)),
                    );
                }
                if let StmtKind::Choose(local, alternatives) = &stmt.kind {
                    store(&scope.locals[local.0], Interval::new(0, alternatives.len() as i64 - 1));
                }
            });
        }
    }

    pub fn of_variable(&self, variable: &Variable) -> Interval {
        let scalar = variable.ty.scalar;
        let is_tracked = scalar.is_whole() && variable.role != Role::Timer;
        if is_tracked { self.known[variable.key.0].get().wrapped(scalar) } else { Interval::of(scalar) }
    }

    /// The values of an expression, wherever it stands.
    pub fn of(&self, scope: Scope, expr: &Expr) -> Interval {
        self.given(scope, expr, &Facts::default())
    }

    /// Its values at a place where these facts hold.
    pub fn given(&self, scope: Scope, expr: &Expr, facts: &Facts) -> Interval {
        let of = |operand: &Expr| self.given(scope, operand, facts);
        let values = match expr {
            Expr::Const(scalar, cell) | Expr::Named(_, scalar, cell) => {
                return Interval::around([*cell]).wrapped(*scalar);
            }
            Expr::Read(place) => match (&place.root, scope.variable(&place.root)) {
                (_, Some(variable)) => self.of_variable(variable),
                (Root::Table(id), _) => Interval::around(scope.model[*id].cells.iter().copied()).wrapped(Scalar::Int),
                _ => Interval::INT,
            },
            Expr::Unary(Unary::Negate(Domain::Whole), operand) => {
                Interval::new(0, 0).apply(Binary::Sub, of(operand)).wrapped(Scalar::Int)
            }
            Expr::Unary(Unary::Convert(Domain::Whole, to), operand) if to.is_whole() => of(operand).wrapped(*to),
            Expr::Unary(Unary::Convert(_, to), _) => Interval::of(*to),
            Expr::Binary(op, Domain::Whole, pair) => of(&pair[0]).apply(*op, of(&pair[1])).wrapped(Scalar::Int),
            Expr::Conditional(parts) => {
                let side = |side: &Expr, truth| self.given(scope, side, &self.assuming(scope, &parts[0], truth, facts));
                side(&parts[1], true).join(side(&parts[2], false))
            }
            Expr::Between(ends) => of(&ends[0]).join(of(&ends[1])),
            Expr::Guarded(_, limit) => Interval::new(-limit, *limit),
            Expr::BagSize(id) => Interval::new(0, scope.model.class_of(*id).bag.slots() as i64),
            _ => Interval::INT,
        };
        facts.about(expr).map_or(values, |known| values.meet(known))
    }
}
