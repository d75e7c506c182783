//! The sizes past which a model is refused. Real models stay far below them.

pub const NESTING: usize = 1_000;
pub const TOKENS: usize = 2_000_000;
pub const ARRAY_CELLS: usize = 100_000;
pub const ARRAY_DIMENSIONS: usize = 16;
/// For the variables of all rebecs together, for those of one routine, and for all constant arrays.
pub const TOTAL_CELLS: usize = 1_000_000;
pub const BAG: usize = 10_000;
pub const REBECS: usize = 10_000;
pub const SUPERTYPES: usize = 100;
/// Expressions and members after inheritance and definitions are written out.
pub const EXPANDED_SIZE: usize = 2_000_000;
pub const DIAGNOSTICS: usize = 50;
