//! Queries as the searches see them.
//!
//! Each of the five forms comes down to whether something can be found: a state, or a maximal run that avoids a
//! predicate. `A[] p` says that no state with `not p` is, and `A<> p` that no run avoiding `p` is.

use super::compile::{Compiler, Error, ErrorKind};
use super::semantics::Condition;
use crate::uppaal::answer::Verdict;
use crate::uppaal::ast::{self, Formula};
use crate::uppaal::parse::RejectionKind;
use crate::uppaal::queries::WrittenQuery;

/// Whether a query says that something is found, or that nothing is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    Exists,
    Absent,
}

impl Claim {
    pub fn verdict(self, found: bool) -> Verdict {
        if found == (self == Self::Exists) { Verdict::Satisfied } else { Verdict::NotSatisfied }
    }
}

pub enum Sought {
    State(Condition),
    /// A maximal run that never meets `avoided`: from the start, or from any state that satisfies the premise.
    Run {
        premise: Option<Condition>,
        avoided: Condition,
    },
    Extreme(Box<super::extreme::Search>),
}

pub struct Question {
    pub claim: Claim,
    pub sought: Sought,
}

impl Question {
    pub fn new(compiler: &mut Compiler, query: &WrittenQuery) -> Result<Self, Box<Error>> {
        let formula = query.formula.as_ref().map_err(|rejection| {
            let kind = match rejection.kind {
                RejectionKind::Invalid => ErrorKind::Invalid,
                RejectionKind::Unsupported => ErrorKind::Unsupported,
            };
            Error { kind, diagnostic: rejection.diagnostic.clone() }
        })?;
        if let Formula::Extreme(extreme, condition, values) = formula {
            let condition = condition.clone().unwrap_or(true.into());
            let search = super::extreme::Search::new(compiler, *extreme, &condition, &values[0], &query.source)?;
            return Ok(Self { claim: Claim::Exists, sought: Sought::Extreme(search.into()) });
        }
        let mut compile = |expr: &ast::Expr, negated: bool| -> Result<Condition, Box<Error>> {
            let predicate = compiler.predicate(expr, &query.source)?;
            Ok(if negated { predicate.negated() } else { predicate }.map(&mut |part| part.clone().into()))
        };
        let (claim, sought) = match formula {
            Formula::Extreme(..) => unreachable!("it is compiled above"),
            Formula::Possibly(p) => (Claim::Exists, Sought::State(compile(p, false)?)),
            Formula::Invariantly(p) => (Claim::Absent, Sought::State(compile(p, true)?)),
            Formula::PotentiallyAlways(p) => (Claim::Exists, Sought::Run { premise: None, avoided: compile(p, true)? }),
            Formula::Eventually(p) => (Claim::Absent, Sought::Run { premise: None, avoided: compile(p, false)? }),
            Formula::LeadsTo(p, q) => {
                (Claim::Absent, Sought::Run { premise: Some(compile(p, false)?), avoided: compile(q, false)? })
            }
        };
        Ok(Self { claim, sought })
    }
}
