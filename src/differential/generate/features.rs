//! What a model may contain, beyond sends, delays, choices and plain code.
//!
//! To add a feature: name it here, give it a share, and ask for it with `Writer::has` where the text is written.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    Deadlines,
    ExtraSends,
    Faults,
    RebecPriorities,
    ServerPriorities,
    GlobalPriorities,
    Fifo,
    Methods,
    Loops,
    WrapAround,
    Inheritance,
    ForeignReads,
    Timers,
    MessageTimes,
    Creation,
    OldDialect,
    OpenBags,
    /// Constructors that choose, under formulas with a condition outside their operators.
    SeveralStarts,
    /// A second interface, whose servers come in another order than in the classes.
    Interfaces,
    Overloads,
    /// Doubles with few values, among them infinities, NaN and -0.0.
    Doubles,
    /// Weighted choices and `pAlt`, among plain choices.
    Weights,
    /// These four make the states of the reference semantics infinitely many.
    Tokens,
    Stamps,
    AbsoluteTime,
    /// Some of [`super::idioms::IDIOMS`].
    Idioms,
    /// The rebecs only tick, so that a bounded search gets far past every cap.
    Ticking,
}

use Feature::*;

/// Each feature with the share of models that have it.
pub type Shares = &'static [(Feature, f64)];

pub const GENERAL: Shares = &[
    (Deadlines, 0.6),
    (ExtraSends, 0.3),
    (Faults, 0.2),
    (RebecPriorities, 0.2),
    (ServerPriorities, 0.2),
    (GlobalPriorities, 0.12),
    (Fifo, 0.2),
    (Methods, 0.35),
    (Loops, 0.35),
    (WrapAround, 0.2),
    (Inheritance, 0.2),
    (ForeignReads, 0.12),
    (Timers, 0.1),
    (MessageTimes, 0.12),
    (Creation, 0.15),
    (OldDialect, 0.2),
    (OpenBags, 0.1),
    (SeveralStarts, 0.15),
    (Interfaces, 0.15),
    (Overloads, 0.15),
    (Doubles, 0.15),
    (Weights, 0.2),
    (Tokens, 0.06),
    (Stamps, 0.05),
    (AbsoluteTime, 0.06),
    (Idioms, 0.08),
];

pub const CHANCY: Shares = &[
    (Weights, 1.0),
    (Deadlines, 0.3),
    (RebecPriorities, 0.2),
    (Methods, 0.3),
    (Loops, 0.3),
    (SeveralStarts, 0.4),
    (Fifo, 0.2),
    (Faults, 0.1),
];

pub const GROWING: Shares = &[
    (Ticking, 1.0),
    (Idioms, 1.0),
    (Faults, 0.3),
    (Deadlines, 0.2),
    (Fifo, 0.2),
    (OldDialect, 0.25),
    (Inheritance, 0.15),
    (SeveralStarts, 0.1),
];

pub fn draw(shares: Shares, excluded: &[Feature], random: &mut ChaCha8Rng) -> Vec<Feature> {
    let drawn = shares.iter().filter(|&&(_, share)| random.random_bool(share)).map(|&(feature, _)| feature);
    drawn.filter(|feature| !excluded.contains(feature)).collect()
}
