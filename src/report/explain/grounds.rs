//! What the details of an explanation say, as data and as fields of a check in JSON.

use serde::Serialize;

use super::account::Operand;
use crate::report::trace::Value;

#[derive(Default)]
pub struct Grounds {
    /// The part of a TCTL formula that fails.
    pub part: Option<String>,
    pub operands: Vec<Operand>,
    /// Every state variable, if the run ends in a deadlock.
    pub final_state: Option<Vec<Value>>,
}

#[derive(Serialize)]
pub struct GroundsJson<'a> {
    failing_part: Option<&'a str>,
    operands: Vec<OperandJson<'a>>,
    final_state: Option<Vec<ValueJson<'a>>>,
}

#[derive(Serialize)]
struct OperandJson<'a> {
    text: &'a str,
    value: &'a str,
    time: i64,
}

#[derive(Serialize)]
struct ValueJson<'a> {
    variable: &'a str,
    value: &'a str,
}

impl<'a> GroundsJson<'a> {
    pub fn new(Grounds { part, operands, final_state }: &'a Grounds) -> Self {
        let operand = |it: &'a Operand| OperandJson { text: &it.text, value: &it.value, time: it.time };
        let value = |it: &'a Value| ValueJson { variable: &it.name, value: &it.value };
        Self {
            failing_part: part.as_deref(),
            operands: operands.iter().map(operand).collect(),
            final_state: final_state.as_ref().map(|values| values.iter().map(value).collect()),
        }
    }
}
