//! An LTL formula as a Büchi automaton with acceptance on its transitions (after Couvreur, 1999).
//!
//! A state is a set of subformulas that must be true from here on. A transition that puts off a strong until is marked
//! with it, and a run is accepted if it puts none off for ever.

use std::collections::{BTreeSet, HashMap};

use crate::model::Expr;
use crate::model::linear::{Ltl, Strength};

const MOST_TRANSITIONS: usize = 100_000;
const TOO_LARGE: &str = "the formula is too large: it may have 64 conditions, 64 operators that wait, and an automaton of 100,000 transitions";

/// A bit for each atom, or for each strong until.
pub type Bits = u64;
type Obligations = BTreeSet<usize>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    wanted: Bits,
    unwanted: Bits,
    pub put_off: Bits,
    pub target: u32,
}

impl Transition {
    #[inline]
    pub fn reads(&self, letter: Bits) -> bool {
        letter & self.wanted == self.wanted && letter & self.unwanted == 0
    }
}

pub struct Automaton {
    pub atoms: Vec<Expr>,
    /// By state. It starts in the first.
    pub transitions: Vec<Vec<Transition>>,
    /// The state in which nothing more is asked.
    pub content: Option<u32>,
}

/// A subformula, with its operands by their numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Constant(bool),
    Literal(Bits, bool),
    And([usize; 2]),
    Or([usize; 2]),
    Next(usize),
    Until(Strength, [usize; 2]),
    Release(Strength, [usize; 2]),
}

/// One way to meet some obligations, while it is worked out.
#[derive(Clone, Default)]
struct Way {
    todo: Vec<usize>,
    done: Obligations,
    next: Obligations,
    transition: Transition,
}

#[derive(Default)]
struct Builder {
    atoms: Vec<Expr>,
    parts: Vec<Part>,
    numbers: HashMap<Part, usize>,
    /// By part: its bit, if it is strong.
    bits: Vec<Bits>,
    strong: u32,
    work: usize,
}

impl Builder {
    fn literal(&mut self, atom: &Expr) -> Option<Part> {
        if let Some(value) = atom.constant() {
            return Some(Part::Constant(value != 0));
        }
        let negation = atom.clone().negated();
        let place = self.atoms.iter().position(|known| known == atom || *known == negation).unwrap_or_else(|| {
            self.atoms.push(atom.clone());
            self.atoms.len() - 1
        });
        Some(Part::Literal(1u64.checked_shl(place as u32)?, self.atoms[place] == *atom))
    }

    fn number(&mut self, formula: &Ltl) -> Option<usize> {
        let mut both = |pair: &[Ltl; 2]| Some([self.number(&pair[0])?, self.number(&pair[1])?]);
        let part = match formula {
            Ltl::And(pair) => Part::And(both(pair)?),
            Ltl::Or(pair) => Part::Or(both(pair)?),
            Ltl::Until(strength, pair) => Part::Until(*strength, both(pair)?),
            Ltl::Release(strength, pair) => Part::Release(*strength, both(pair)?),
            Ltl::Next(inner) => Part::Next(self.number(inner)?),
            Ltl::Atom(atom) => self.literal(atom)?,
        };
        if !self.numbers.contains_key(&part) {
            let is_strong = matches!(part, Part::Until(Strength::Strong, _) | Part::Release(Strength::Strong, _));
            self.bits.push(if is_strong { 1u64.checked_shl(self.strong)? } else { 0 });
            self.strong += u32::from(is_strong);
            self.numbers.insert(part, self.parts.len());
            self.parts.push(part);
        }
        Some(self.numbers[&part])
    }

    /// Every way to meet the obligations in one state.
    fn ways(&mut self, obligations: &Obligations) -> Option<Vec<Way>> {
        let mut open = vec![Way { todo: obligations.iter().copied().collect(), ..Way::default() }];
        let mut ways = Vec::new();
        while let Some(mut way) = open.pop() {
            self.work = Some(self.work + 1).filter(|&work| work <= 40 * MOST_TRANSITIONS)?;
            let Some(number) = way.todo.pop() else {
                ways.push(way);
                continue;
            };
            let with = |way: &Way, more: &[usize]| Way { todo: [&way.todo, more].concat(), ..way.clone() };
            let put_off = |mut way: Way| {
                way.next.insert(number);
                way.transition.put_off |= self.bits[number];
                way
            };
            match self.parts[number] {
                _ if !way.done.insert(number) => open.push(way),
                Part::Constant(is_true) => open.extend(is_true.then_some(way)),
                Part::Literal(bit, is_true) => {
                    *if is_true { &mut way.transition.wanted } else { &mut way.transition.unwanted } |= bit;
                    open.extend((way.transition.wanted & way.transition.unwanted == 0).then_some(way));
                }
                Part::And(pair) => open.push(with(&way, &pair)),
                Part::Or([left, right]) => open.extend([with(&way, &[right]), with(&way, &[left])]),
                Part::Next(inner) => {
                    way.next.insert(inner);
                    open.push(way);
                }
                Part::Until(_, [hold, goal]) => open.extend([put_off(with(&way, &[hold])), with(&way, &[goal])]),
                Part::Release(_, [end, hold]) => open.extend([put_off(with(&way, &[hold])), with(&way, &[hold, end])]),
            }
        }
        Some(ways)
    }

    /// Drops an obligation that another brings along in every state, as `G F p` does `F p`.
    fn simplified(&self, obligations: &Obligations) -> Obligations {
        let mut implied = Vec::from_iter(obligations.iter().filter_map(|&number| match self.parts[number] {
            Part::Release(_, [_, hold]) => Some(hold),
            _ => None,
        }));
        let mut left = obligations.clone();
        while let Some(number) = implied.pop() {
            left.remove(&number);
            if let Part::And(pair) = self.parts[number] {
                implied.extend(pair);
            }
        }
        left
    }

    fn build(mut self, formula: &Ltl) -> Option<Automaton> {
        let mut states = vec![Obligations::from([self.number(formula)?])];
        let mut numbers = HashMap::from([(states[0].clone(), 0)]);
        let mut transitions: Vec<Vec<Transition>> = Vec::new();
        let mut total = 0;
        while let Some(obligations) = states.get(transitions.len()) {
            let mut own = Vec::new();
            for way in self.ways(obligations)? {
                let target = *numbers.entry(self.simplified(&way.next)).or_insert_with_key(|next| {
                    states.push(next.clone());
                    states.len() as u32 - 1
                });
                own.push(Transition { target, ..way.transition });
            }
            own.sort_unstable();
            own.dedup();
            total = Some(total + own.len()).filter(|&total| total <= MOST_TRANSITIONS)?;
            transitions.push(own);
        }
        Some(Automaton { atoms: self.atoms, transitions, content: numbers.get(&Obligations::new()).copied() })
    }
}

impl Automaton {
    /// It accepts the runs that satisfy the formula.
    pub fn new(formula: &Ltl) -> Result<Self, &'static str> {
        Builder::default().build(formula).ok_or(TOO_LARGE)
    }
}
