//! Doubles as whole numbers, since UPPAAL's symbolic checker has no others.
//!
//! A double is its rank among those that the model meets, with 0.0 at 0. So variables start as they should, and a
//! comparison of ranks is one of doubles. Every other operation is a table of the results that a search has met, which
//! were computed with real doubles. An operand that is in no row is a fault of the network's own, so nothing is guessed.

use std::collections::BTreeSet;

use super::fractions::without_fractions;
use super::{Encoder, fixed};
use crate::model::arithmetic::{Binary, Computation, Domain, RealOperation, Unary, real, real_cell};
use crate::model::{Cell, Expr, Model, Scalar};
use crate::uppaal::ast::{self as u, Declaration};
use crate::uppaal::build::{call, int, list};

const TABLE_ENDINGS: [&str; 3] = ["ROWS", "table", "of"];
/// So many doubles are listed in a comment.
const MOST_LISTED: usize = 48;

/// The doubles of a model, from the least to the greatest.
pub struct Reals {
    cells: Vec<Cell>,
    zero: usize,
}

fn has_operation(expr: &Expr) -> bool {
    match without_fractions(expr) {
        Some(whole) => has_operation(&whole),
        None => RealOperation::of(expr).is_some() || expr.operands().into_iter().any(has_operation),
    }
}

/// Whether the model computes with doubles, beyond copying and comparing them.
pub fn needs_tables(model: &Model) -> bool {
    model.statements().any(|stmt| stmt.kind.operands().into_iter().any(has_operation))
}

impl Reals {
    pub fn new(model: &Model, predicates: &[&Expr], computations: &BTreeSet<Computation>) -> Self {
        let mut cells = vec![0];
        let mut note = |expr: &Expr| {
            if let Expr::Const(scalar, cell) | Expr::Named(_, scalar, cell) = expr {
                cells.extend(scalar.is_real().then_some(cell));
            }
        };
        model.statements().for_each(|stmt| stmt.walk_expressions(&mut note));
        predicates.iter().for_each(|predicate| predicate.walk(&mut note));
        let tables = model.tables.iter().map(|table| (table.ty.scalar, &table.cells[..]));
        let starts =
            model.rebecs.iter().flat_map(|rebec| model.start_values(rebec)).map(|(it, cells)| (it.ty.scalar, cells));
        cells.extend(tables.chain(starts).filter(|(scalar, _)| scalar.is_real()).flat_map(|(_, cells)| cells));
        for &(operation, operands) in computations {
            cells.extend(operands.into_iter().filter(|_| operation.takes() == Domain::Real));
            cells.extend((operation.gives() == Domain::Real).then(|| operation.apply(operands)));
        }
        cells.sort_unstable_by(|&a, &b| real(a).total_cmp(&real(b)));
        cells.dedup();
        Self { zero: cells.iter().position(|&cell| cell == 0).unwrap_or(0), cells }
    }

    fn find(&self, cell: Cell) -> Option<i64> {
        let place = self.cells.binary_search_by(|&known| real(known).total_cmp(&real(cell))).ok()?;
        Some(place as i64 - self.zero as i64)
    }

    /// A double that is not among them stands only in code that never runs.
    pub fn rank(&self, cell: Cell) -> i64 {
        self.find(cell).unwrap_or(0)
    }

    pub fn cell(&self, rank: i64) -> Option<Cell> {
        self.cells.get(usize::try_from(rank + self.zero as i64).ok()?).copied()
    }

    fn in_domain(&self, domain: Domain, cell: Cell) -> i64 {
        if domain == Domain::Real { self.rank(cell) } else { cell }
    }

    /// The ranks of NaN and -0.0, where the model has them.
    fn oddities(&self) -> [Option<i64>; 2] {
        [f64::NAN, -0.0].map(|value| self.find(real_cell(value)))
    }

    /// Nothing if plain operators compare the ranks rightly.
    pub fn comparison(&self, op: Binary, left: &u::Expr, right: &u::Expr) -> Option<u::Expr> {
        let (operands, swapped) = ([left.clone(), right.clone()], [right.clone(), left.clone()]);
        (self.oddities() != [None; 2]).then(|| match op {
            Binary::Lt => call("is_less", operands),
            Binary::Le => call("is_at_most", operands),
            Binary::Gt => call("is_less", swapped),
            Binary::Ge => call("is_at_most", swapped),
            Binary::Ne => !call("is_equal", operands),
            _ => call("is_equal", operands),
        })
    }

    pub fn declarations(&self) -> Vec<Declaration> {
        let (low, high) = (-(self.zero as i64), (self.cells.len() - 1 - self.zero) as i64);
        let mut comment = format!("A double is its rank among the {} that the model meets.", self.cells.len());
        if self.cells.len() <= MOST_LISTED {
            let meanings: Vec<_> =
                (low..).zip(&self.cells).map(|(rank, &cell)| format!("{rank} is {:?}", real(cell))).collect();
            comment.extend(meanings.chunks(6).map(|line| format!("\n{}", line.join(", "))));
        }
        let mut declarations =
            vec![Declaration::Comment(comment), Declaration::typedef(u::Type::range(int(low), int(high)), "real_t")];
        let oddities = ["REAL_NAN", "REAL_MINUS_ZERO"].into_iter().zip(self.oddities());
        declarations.extend(
            oddities.map(|(name, rank)| Declaration::constant("java_int", name, int(rank.unwrap_or(high + 1)))),
        );
        [declarations, fixed::declarations(fixed::REALS)].concat()
    }
}

fn name_of(operation: RealOperation) -> String {
    match operation {
        RealOperation::Binary(op) => format!("real_{op:?}"),
        RealOperation::Unary(Unary::Math(function)) => format!("real_{function:?}"),
        RealOperation::Unary(Unary::Convert(Domain::Whole, to)) => format!("whole_to_{to}"),
        RealOperation::Unary(Unary::Convert(Domain::Real, to)) => format!("real_to_{to}"),
        RealOperation::Unary(Unary::Negate(_) | Unary::Not) => "real_negation".into(),
    }
    .to_lowercase()
}

impl Encoder<'_> {
    /// A double that is written as a number, by a name that tells its value.
    pub fn real_literal(&mut self, cell: Cell) -> u::Expr {
        let name = format!("real {:?}", real(cell)).replace('-', "minus ");
        self.constant(&name, Scalar::Double, cell)
    }

    /// The function that looks an operation up, which is declared at its first use.
    pub fn table_function(&mut self, operation: RealOperation) -> String {
        if let Some(name) = self.operations.get(&operation) {
            return name.clone();
        }
        let stem = self.namer.family(&name_of(operation), &TABLE_ENDINGS);
        let (arity, text) =
            if matches!(operation, RealOperation::Binary(_)) { (2, fixed::TABLE) } else { (1, fixed::UNARY_TABLE) };
        let reals = &self.symbols.reals;
        let row = |&(_, operands): &Computation| {
            let result = reals.in_domain(operation.gives(), operation.apply(operands));
            operands[..arity]
                .iter()
                .map(|&cell| reals.in_domain(operation.takes(), cell))
                .chain([result])
                .collect::<Vec<_>>()
        };
        let met = self.computations.range((operation, [Cell::MIN; 2])..=(operation, [Cell::MAX; 2]));
        let mut rows: Vec<_> = met.map(row).collect();
        rows.sort_unstable();
        let count = rows.len();
        // An array has at least one element.
        rows.resize(count.max(1), vec![0; arity + 1]);
        let cell = |&value: &i64| self.symbols.literal(Scalar::Int, value);
        let table = list(rows.iter().map(|row| list(row.iter().map(cell))));
        self.lookups.extend([
            Declaration::Comment("The operands that the model meets, each with the result.".into()),
            Declaration::constant("java_int", format!("{stem}_ROWS"), u::Expr::from(count)),
            Declaration::constant(
                u::Type::from("java_int").array(rows.len()).array(arity + 1),
                format!("{stem}_table"),
                table,
            ),
        ]);
        self.lookups.extend(fixed::declarations(&text.replace(fixed::CLASS, &format!("{stem}_"))));
        self.operations.entry(operation).or_insert(format!("{stem}_of")).clone()
    }
}
