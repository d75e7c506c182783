//! Expressions as trees of closures. The common shapes get closures of their own, which saves most indirect calls.

use std::sync::Arc;

use super::body::Body;
use super::ir::*;
use super::machine::{FaultKind, Machine};
use crate::uppaal::ast::{BinaryOp, Quantifier};

pub(super) type Closure<T> = Box<dyn Fn(&mut Machine) -> T + Send + Sync>;

pub enum Code {
    Const(i32),
    Cell(Address),
    /// Whether a cell is inside a range, or with `false` outside it.
    Test(Address, Range, bool),
    Closure(Closure<i32>),
}

impl Code {
    #[inline(always)]
    pub fn run(&self, machine: &mut Machine) -> i32 {
        match self {
            Self::Const(value) => *value,
            Self::Cell(address) => machine.cells[*address],
            Self::Test(address, range, inside) => (range.holds(machine.cells[*address]) == *inside).into(),
            Self::Closure(closure) => closure(machine),
        }
    }

    #[inline(always)]
    pub fn holds(&self, machine: &mut Machine) -> bool {
        self.run(machine) != 0
    }

    pub fn new(expr: &Expr) -> Self {
        match expr {
            Expr::Const(value) => Self::Const(*value),
            Expr::Load(place, _) => match Locator::new(place) {
                Locator::Fixed(address) => Self::Cell(address),
                at => closure(move |m| {
                    let address = at.find(m);
                    m.cells[address]
                }),
            },
            Expr::Address(place) => {
                let at = Locator::new(place);
                closure(move |m| at.find(m) as i32)
            }
            Expr::Not(inner) => match Self::new(inner) {
                Self::Cell(address) => Self::Test(address, Range::only(0), true),
                inner => closure(move |m| (!inner.holds(m)).into()),
            },
            &Expr::Abs(ref inner, site) => {
                let inner = Self::new(inner);
                closure(move |m| inner.run(m).checked_abs().unwrap_or_else(|| m.fail(FaultKind::Overflow, site)))
            }
            Expr::Binary(op, left, right, site) => binary(*op, Self::new(left), Self::new(right), *site),
            Expr::All(parts) => {
                let parts = each(parts);
                closure(move |m| parts.iter().all(|part| part.holds(m)).into())
            }
            Expr::Any(parts) => {
                let parts = each(parts);
                closure(move |m| parts.iter().any(|part| part.holds(m)).into())
            }
            Expr::Choose(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(Self::new);
                closure(move |m| if condition.holds(m) { then.run(m) } else { otherwise.run(m) })
            }
            &Expr::Checked(ref inner, range, site) => {
                let inner = Self::new(inner);
                closure(move |m| {
                    let value = inner.run(m);
                    check(m, value, range, site)
                })
            }
            Expr::Store(place, value) => store(place, value),
            Expr::Modify(what) => modify(what),
            Expr::Copy(places, ranges, site) => copy(places, ranges.clone(), *site),
            &Expr::Equal(ref places, size) => {
                let [left, right] = places.each_ref().map(Locator::new);
                closure(move |m| {
                    let (left, right) = (left.find(m), right.find(m));
                    m.charge(size);
                    (m.cells[left..left + size] == m.cells[right..right + size]).into()
                })
            }
            &Expr::Reset(ref parts, site) => {
                let [clock, value] = parts.each_ref().map(Self::new);
                closure(move |m| {
                    let clock = clock.run(m);
                    let value = value.run(m);
                    if value < 0 {
                        return m.fail(FaultKind::NegativeClock(value), site);
                    }
                    m.resets.push((clock as u32, value));
                    0
                })
            }
            Expr::Call(function, arguments, site) => call(function, arguments, *site),
            Expr::Quantified(kind, cell, range, body, site) => quantified(*kind, *cell, *range, Self::new(body), *site),
            Expr::Sequence(parts) => {
                let parts = each(parts);
                closure(move |m| parts.iter().fold(0, |_, part| part.run(m)))
            }
        }
    }
}

fn closure(code: impl Fn(&mut Machine) -> i32 + Send + Sync + 'static) -> Code {
    Code::Closure(Box::new(code))
}

fn each(parts: &[Expr]) -> Box<[Code]> {
    parts.iter().map(Code::new).collect()
}

#[inline(always)]
fn check(machine: &mut Machine, value: i32, range: Range, site: Site) -> i32 {
    if range.holds(value) { value } else { machine.fail(FaultKind::Value(value, range), site) }
}

/// Finds the address of a place. After a fault it still gives an address inside the array.
enum Locator {
    Fixed(Address),
    Computed(Address, Option<Code>, Box<[(Code, Range, usize, Site)]>),
}

impl Locator {
    fn new(place: &Place) -> Self {
        place.fixed().map(Self::Fixed).unwrap_or_else(|| {
            let indices =
                place.indices.iter().map(|index| (Code::new(&index.value), index.range, index.stride, index.site));
            Self::Computed(place.offset, place.root.as_deref().map(Code::new), indices.collect())
        })
    }

    #[inline(always)]
    fn find(&self, machine: &mut Machine) -> Address {
        match self {
            Self::Fixed(address) => *address,
            Self::Computed(offset, root, indices) => {
                let mut address = offset + root.as_ref().map_or(0, |root| root.run(machine) as Address);
                for (index, range, stride, site) in indices {
                    let index = index.run(machine);
                    if range.holds(index) {
                        address += index.wrapping_sub(range.low) as u32 as usize * stride;
                    } else {
                        machine.fail(FaultKind::Index(index, *range), *site);
                    }
                }
                address
            }
        }
    }
}

/// `cell op value` as a test of a range, if it is a comparison that some value passes.
fn range_test(op: BinaryOp, cell: Address, value: i32) -> Option<Code> {
    use BinaryOp::*;
    let range = match op {
        Eq | Ne => Range::only(value),
        Ge => Range { low: value, ..Range::ALL },
        Gt => Range { low: value.checked_add(1)?, ..Range::ALL },
        Le => Range { high: value, ..Range::ALL },
        Lt => Range { high: value.checked_sub(1)?, ..Range::ALL },
        _ => return None,
    };
    Some(Code::Test(cell, range, op != Ne))
}

/// The macros write out a closure for each common operator and shape of operands, in which `apply` folds to one arm.
fn binary(op: BinaryOp, left: Code, right: Code, site: Site) -> Code {
    use BinaryOp::*;
    if let (&Code::Cell(cell), &Code::Const(value)) = (&left, &right)
        && let Some(test) = range_test(op, cell, value)
    {
        return test;
    }
    macro_rules! shapes {
        ($op:expr) => {{
            let finish = move |m: &mut Machine, a, b| m.compute($op, a, b, site);
            match (left, right) {
                (Code::Cell(a), Code::Cell(b)) => closure(move |m| finish(m, m.cells[a], m.cells[b])),
                (Code::Cell(a), Code::Const(b)) => closure(move |m| finish(m, m.cells[a], b)),
                (Code::Closure(a), Code::Const(b)) => closure(move |m| {
                    let a = a(m);
                    finish(m, a, b)
                }),
                (a, b) => closure(move |m| {
                    let (a, b) = (a.run(m), b.run(m));
                    finish(m, a, b)
                }),
            }
        }};
    }
    macro_rules! operators {
        ($($name:ident)*) => {
            match op {
                $($name => shapes!($name),)*
                _ => shapes!(op),
            }
        };
    }
    operators!(Add Sub Mul Min Max Lt Le Ge Gt Eq Ne BitAnd)
}

fn store(place: &Place, value: &Expr) -> Code {
    let (value, range, site) = match value {
        Expr::Checked(inner, range, site) => (Code::new(inner), *range, *site),
        other => (Code::new(other), Range::ALL, Site::NOWHERE),
    };
    match (Locator::new(place), place.journalled) {
        (Locator::Fixed(address), false) => closure(move |m| {
            let value = value.run(m);
            m.cells[address] = check(m, value, range, site);
            value
        }),
        (at, _) => closure(move |m| {
            let address = at.find(m);
            let value = value.run(m);
            let value = check(m, value, range, site);
            m.write(address, value);
            value
        }),
    }
}

fn modify(modify: &Modify) -> Code {
    let Modify { op, range, is_bool, yields_old_value, site, .. } = *modify;
    let at = Locator::new(&modify.place);
    let operand = Code::new(&modify.value);
    let journalled = modify.place.journalled;
    closure(move |m| {
        let address = at.find(m);
        let operand = operand.run(m);
        let old = m.cells[address];
        let new = m.compute(op, old, operand, site);
        let new = if is_bool { (new != 0).into() } else { check(m, new, range, site) };
        if journalled {
            m.write(address, new);
        } else {
            m.cells[address] = new;
        }
        if yields_old_value { old } else { new }
    })
}

fn copy(places: &[Place; 2], ranges: Arc<[Range]>, checked_at: Option<Site>) -> Code {
    let [to, from] = places.each_ref().map(Locator::new);
    let journalled = places[0].journalled;
    closure(move |m| {
        let (to, from) = (to.find(m), from.find(m));
        m.charge(ranges.len());
        for (offset, &range) in ranges.iter().enumerate() {
            let value = m.cells[from + offset];
            let value = checked_at.map_or(value, |site| check(m, value, range, site));
            if journalled {
                m.write(to + offset, value);
            } else {
                m.cells[to + offset] = value;
            }
        }
        to as i32
    })
}

fn call(function: &Arc<Function>, arguments: &[Expr], site: Site) -> Code {
    function.lowered.get_or_init(|| Body::new(&function.body));
    let mut nested = false;
    arguments.iter().skip(1).for_each(|argument| argument.walk(&mut |part| nested |= matches!(part, Expr::Call(..))));
    let cells = function.parameters.iter().map(|parameter| parameter.cell);
    let arguments: Box<[_]> = cells.zip(arguments.iter().map(Code::new)).collect();
    let function = function.clone();
    let enter = move |m: &mut Machine| match function.lowered.get() {
        Some(body) if m.tick(site) => body.0(m).unwrap_or(0),
        _ => 0,
    };
    if nested {
        // A later argument may call the same function, and so overwrite its parameters.
        return closure(move |m| {
            for (_, argument) in &arguments {
                let value = argument.run(m);
                m.stack.push(value);
            }
            for &(cell, _) in arguments.iter().rev() {
                m.cells[cell] = m.stack.pop().unwrap_or(0);
            }
            enter(m)
        });
    }
    closure(move |m| {
        for (cell, argument) in &arguments {
            m.cells[*cell] = argument.run(m);
        }
        enter(m)
    })
}

fn quantified(kind: Quantifier, cell: Address, range: Range, body: Code, site: Site) -> Code {
    closure(move |m| {
        let mut sum = 0;
        for value in range.values() {
            if !m.tick(site) {
                break;
            }
            m.cells[cell] = value;
            match (kind, body.run(m)) {
                (Quantifier::Forall, 0) => return 0,
                (Quantifier::Exists, value) if value != 0 => return 1,
                (Quantifier::Sum, term) => sum = m.compute(BinaryOp::Add, sum, term, site),
                _ => {}
            }
        }
        if kind == Quantifier::Forall { 1 } else { sum }
    })
}
