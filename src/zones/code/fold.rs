//! Constructors that fold constants, and the range of values that an expression can have.
//!
//! What would fault is left as it is, since it may never run.

use super::ir::*;
use super::machine::apply;
use super::memory::Memory;
use crate::uppaal::ast::{BinaryOp, Quantifier};

impl Place {
    /// The place whose address is the value of `root`.
    pub fn behind(root: Expr, journalled: bool) -> Self {
        match root {
            Expr::Const(address) => Self::at(address as Address, journalled),
            Expr::Address(place) => place,
            root => Self { root: Some(Box::new(root)), ..Self::at(0, journalled) },
        }
    }

    pub fn index(mut self, index: Index) -> Self {
        match index.value.constant().filter(|&value| index.range.holds(value)) {
            Some(value) => self.offset += value.abs_diff(index.range.low) as usize * index.stride,
            None => self.indices.push(index),
        }
        self
    }

    pub fn load(self, range: Range, memory: &Memory) -> Expr {
        self.fixed().and_then(|address| memory.constant(address)).map_or_else(|| Expr::Load(self, range), Expr::Const)
    }

    pub fn address(self) -> Expr {
        self.fixed().map_or_else(|| Expr::Address(self), |address| Expr::Const(address as i32))
    }
}

/// The comparison that holds when this one does not.
fn opposite(op: BinaryOp) -> Option<BinaryOp> {
    use BinaryOp::*;
    [(Lt, Ge), (Le, Gt), (Eq, Ne)].into_iter().find_map(|(a, b)| (op == a).then_some(b).or((op == b).then_some(a)))
}

/// The comparison with its sides exchanged.
fn mirrored(op: BinaryOp) -> BinaryOp {
    use BinaryOp::*;
    match op {
        Lt => Gt,
        Le => Ge,
        Ge => Le,
        Gt => Lt,
        other => other,
    }
}

impl Expr {
    pub fn binary(op: BinaryOp, left: Self, right: Self, site: Site) -> Self {
        // `(c ? a : 0) == 1` is `c && a == 1`, whose conjuncts a guard tests without running code.
        if let (BinaryOp::Eq, Self::Choose(parts), Some(wanted)) = (op, &left, right.constant())
            && parts[2].constant().is_some_and(|otherwise| otherwise != wanted)
        {
            return Self::all([parts[0].clone(), Self::binary(op, parts[1].clone(), right, site)]);
        }
        match (op, left.constant(), right.constant()) {
            (_, Some(a), Some(b)) if apply(op, a, b).is_ok() => Self::Const(apply(op, a, b).unwrap_or(0)),
            (BinaryOp::Add | BinaryOp::Sub, _, Some(0)) => left,
            (BinaryOp::Add, Some(0), _) => right,
            (_, Some(_), None) if op.is_comparison() => Self::Binary(mirrored(op), right.into(), left.into(), site),
            _ => Self::Binary(op, left.into(), right.into(), site),
        }
    }

    pub fn negation(self) -> Self {
        match self {
            Self::Const(value) => Self::Const((value == 0).into()),
            Self::Binary(op, left, right, site) if op.is_comparison() => {
                Self::Binary(opposite(op).unwrap_or(op), left, right, site)
            }
            Self::Not(inner) => inner.truth(),
            Self::All(parts) => Self::Any(parts.into_iter().map(Self::negation).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Self::negation).collect()),
            other => Self::Not(other.into()),
        }
    }

    /// As 0 or 1.
    pub fn truth(self) -> Self {
        if self.range().within(Range::BOOL) {
            return self;
        }
        Self::binary(BinaryOp::Ne, self, Self::Const(0), Site::NOWHERE)
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(false, parts)
    }

    fn junction(neutral: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match (part, neutral) {
                (Self::Const(value), _) if (value != 0) == neutral => {}
                (decisive @ Self::Const(_), _) => {
                    kept.push(decisive);
                    break;
                }
                (Self::All(inner), true) | (Self::Any(inner), false) if kept.is_empty() => kept = inner,
                (Self::All(inner), true) | (Self::Any(inner), false) => kept.extend(inner),
                (other, _) => kept.push(other),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().map_or(Self::Const(neutral.into()), Self::truth),
            _ if neutral => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    pub fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        match (condition.constant(), then.constant()) {
            (Some(0), _) => otherwise,
            (Some(_), _) => then,
            (_, Some(0)) if otherwise.range().within(Range::BOOL) => Self::all([condition.negation(), otherwise]),
            _ => Self::Choose([condition, then, otherwise].into()),
        }
    }

    pub fn abs(self, site: Site) -> Self {
        self.constant().and_then(i32::checked_abs).map_or_else(|| Self::Abs(self.into(), site), Self::Const)
    }

    pub fn checked(self, range: Range, site: Site) -> Self {
        if self.range().within(range) { self } else { Self::Checked(self.into(), range, site) }
    }

    pub fn sequence(mut parts: Vec<Self>) -> Self {
        if parts.len() <= 1 { parts.pop().unwrap_or(Self::Const(0)) } else { Self::Sequence(parts) }
    }

    /// From the types alone.
    pub fn range(&self) -> Range {
        self.range_with(&|_| None)
    }

    /// `known` may give a narrower range for a load or a call.
    pub fn range_with(&self, known: &dyn Fn(&Self) -> Option<Range>) -> Range {
        match self {
            Self::Const(value) => Range::only(*value),
            Self::Load(_, range) => known(self).map_or(*range, |narrow| narrow.clamp(*range)),
            Self::Call(function, ..) => known(self).unwrap_or(function.result),
            Self::Binary(op, ..) if op.is_comparison() => Range::BOOL,
            Self::Binary(op, left, right, _) => combine(*op, left.range_with(known), right.range_with(known)),
            Self::Not(_) | Self::All(_) | Self::Any(_) | Self::Equal(..) => Range::BOOL,
            Self::Quantified(Quantifier::Forall | Quantifier::Exists, ..) => Range::BOOL,
            Self::Abs(inner, _) => Range { low: 0, high: magnitude(inner.range_with(known)) },
            Self::Choose(parts) => parts[1].range_with(known).hull(parts[2].range_with(known)),
            Self::Checked(inner, range, _) => inner.range_with(known).clamp(*range),
            Self::Store(_, value) => value.range_with(known),
            Self::Modify(modify) => modify.range.hull(Range::only(0)),
            Self::Sequence(parts) => parts.last().map_or(Range::ALL, |last| last.range_with(known)),
            Self::Address(_) | Self::Copy(..) | Self::Reset(..) | Self::Quantified(..) => Range::ALL,
        }
    }
}

fn magnitude(range: Range) -> i32 {
    range.low.saturating_abs().max(range.high.saturating_abs())
}

/// The results that do not fault.
fn combine(op: BinaryOp, a: Range, b: Range) -> Range {
    use BinaryOp::*;
    // If a corner wraps around, the result can be anything.
    let corners = || {
        let all = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
        let results = all.into_iter().map(|(a, b)| apply(op, a, b).map_or(Range::ALL, Range::only));
        results.reduce(Range::hull).unwrap_or(Range::ALL)
    };
    match op {
        Add | Sub | Mul | Min | Max => corners(),
        Div if b.low > 0 => corners(),
        Div if a.low > i32::MIN => Range { low: -magnitude(a), high: magnitude(a) },
        Rem if b.low > i32::MIN => {
            let most = (magnitude(b) - 1).max(0);
            Range { low: a.low.clamp(-most, 0), high: a.high.clamp(0, most) }
        }
        ShiftRight => a.hull(Range::only(0)),
        ShiftLeft if a.low >= 0 && (0..31).contains(&b.high) && a.high <= i32::MAX >> b.high => {
            Range { low: 0, high: a.high << b.high }
        }
        BitAnd if b.low >= 0 => Range { low: 0, high: b.high },
        BitAnd if a.low >= 0 => Range { low: 0, high: a.high },
        BitOr | BitXor if a.low >= 0 && b.low >= 0 => {
            Range { low: 0, high: i32::MAX >> (a.high | b.high | 1).leading_zeros().saturating_sub(1) }
        }
        _ => Range::ALL,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::zones::code::machine::wrapped;

    /// A range, and a value in it.
    fn operand() -> impl Strategy<Value = (Range, i32)> {
        let number = prop_oneof![4 => -40..40, 1 => any::<i32>(), 1 => Just(i32::MIN), 1 => Just(i32::MAX)];
        prop::array::uniform3(number).prop_map(|mut three| {
            three.sort_unstable();
            (Range { low: three[0], high: three[2] }, three[1])
        })
    }

    proptest! {
        /// Range checks are dropped, and clocks are extrapolated, on the strength of these ranges.
        #[test]
        fn every_result_is_in_its_predicted_range((left, a) in operand(), (right, b) in operand()) {
            use BinaryOp::*;
            for op in [Add, Sub, Mul, Div, Rem, Min, Max, ShiftLeft, ShiftRight, BitAnd, BitOr, BitXor] {
                let predicted = combine(op, left, right);
                prop_assert!(apply(op, a, b).ok().or(wrapped(op, a, b)).is_none_or(|result| predicted.values().contains(&result)), "{op:?}");
            }
        }
    }
}
