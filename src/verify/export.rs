//! The whole state space of a model, with pools as large as it needs.

use crate::logic::findings::out_of_rebecs;
use crate::model::Expr;
use crate::native::{self, Space, Unfinished};
use crate::rebeca::Loaded;
use crate::search::Limits;

/// A condition, with its name.
pub type Label = (String, Expr);

/// `labels` names the conditions whose truth the states carry. An error says why the search did not end.
pub fn with_space<T>(
    loaded: &Loaded,
    labels: impl Fn(&Loaded) -> Vec<Label>,
    limits: &Limits,
    visit: &mut dyn FnMut(&mut Space, &[Label]) -> T,
) -> Result<T, String> {
    let named = labels(loaded);
    let conditions: Vec<_> = named.iter().map(|(_, condition)| condition.clone()).collect();
    match native::with_space(&loaded.model, &conditions, limits, |space| visit(space, &named)) {
        Ok(result) => Ok(result),
        Err(Unfinished::Stopped(stop)) => Err(stop.to_string()),
        Err(Unfinished::GrowingBag) => Err("a bag has no bound and keeps growing (--bag sets a bound)".into()),
        Err(Unfinished::NeedsRebecs) => {
            with_space(&loaded.with_larger_pools().ok_or_else(|| out_of_rebecs(&loaded.model))?, labels, limits, visit)
        }
    }
}
