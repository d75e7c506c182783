//! How `?()` and ranges are decided.

use super::inspect::Sight;
use crate::model::RebecId;
use crate::source::Span;

pub trait Chooser {
    /// One of `0..count`, for the choice that is written there.
    fn choose(&mut self, site: Span, count: usize) -> usize;

    /// Which of the `count` numbers from `low` on a rebec takes for a range.
    fn choose_number(&mut self, _rebec: RebecId, site: Span, _low: i64, count: usize) -> usize {
        self.choose(site, count)
    }

    /// Is shown each statement before it runs.
    fn sees(&mut self, _: &Sight) {}
}

/// One choice that has been made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    pub site: Span,
    pub alternative: usize,
}

/// Counts through every combination of choices, for code that is run again for each.
#[derive(Default)]
pub struct Choices {
    /// Each with the number of its alternatives.
    made: Vec<(Choice, usize)>,
    position: usize,
}

impl Choices {
    /// The choices of the latest run.
    pub fn made(&self) -> impl Iterator<Item = Choice> {
        self.made[..self.position].iter().map(|&(choice, _)| choice)
    }

    /// The same, each with the number of its alternatives.
    pub fn made_among(&self) -> &[(Choice, usize)] {
        &self.made[..self.position]
    }

    /// Moves on to the next combination. False after the last, which leaves it ready for other code.
    pub fn advance(&mut self) -> bool {
        self.made.truncate(std::mem::take(&mut self.position));
        while let Some((taken, count)) = self.made.pop() {
            if taken.alternative + 1 < count {
                self.made.push((Choice { alternative: taken.alternative + 1, ..taken }, count));
                return true;
            }
        }
        false
    }
}

impl Chooser for Choices {
    fn choose(&mut self, site: Span, count: usize) -> usize {
        if self.position == self.made.len() {
            self.made.push((Choice { site, alternative: 0 }, count));
        }
        self.position += 1;
        self.made[self.position - 1].0.alternative
    }
}
