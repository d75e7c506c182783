//! The settings of a sweep: every combination of some lists and ranges.
//!
//! No list of them is ever made. A setting is worked out from its number, as digits are, so that threads and shards can
//! each take any of them.

use std::str::FromStr;

/// Names with their values, as `-D` takes them.
pub type Setting = Vec<(String, String)>;

#[derive(Clone)]
enum Values {
    One(String),
    Range { first: i64, step: i64, count: u64 },
}

impl Values {
    fn count(&self) -> u64 {
        if let Self::Range { count, .. } = self { *count } else { 1 }
    }

    fn get(&self, index: u64) -> String {
        match self {
            Self::One(text) => text.clone(),
            Self::Range { first, step, .. } => (first + step * index as i64).to_string(),
        }
    }
}

impl FromStr for Values {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some((first, rest)) = text.split_once("..").filter(|_| !text.contains('"')) else {
            return if text.is_empty() { Err("a value is missing".into()) } else { Ok(Self::One(text.to_owned())) };
        };
        let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
        match [first, last, step].map(|part| part.trim().parse::<i32>().map(i64::from)) {
            [Ok(first), Ok(last), Ok(step @ 1..)] if first <= last => {
                Ok(Self::Range { first, step, count: ((last - first) / step + 1) as u64 })
            }
            _ => Err(format!("`{text}` is no range; write LOW..HIGH or LOW..HIGH:STEP in whole numbers")),
        }
    }
}

/// Splits where the separator is outside brackets and quotes.
fn split(text: &str, is_separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let mut is_quoted = false;
    text.split(move |c| {
        is_quoted ^= c == '"';
        depth += i32::from(!is_quoted && "({[".contains(c)) - i32::from(!is_quoted && ")}]".contains(c));
        depth == 0 && !is_quoted && is_separator(c)
    })
}

/// The item of a list of lists that is so far from the start, and how far into it.
fn locate<T>(items: &[T], count: impl Fn(&T) -> u64, mut index: u64) -> Option<(&T, u64)> {
    items.iter().find_map(|item| {
        let found = (index < count(item)).then_some((item, index));
        index = index.saturating_sub(count(item));
        found
    })
}

#[derive(Clone)]
struct Axis {
    name: String,
    values: Vec<Values>,
}

impl Axis {
    fn count(&self) -> u64 {
        self.values.iter().map(Values::count).sum()
    }
}

pub struct Grid {
    /// Each case gives every combination of its axes, with the last one changing fastest.
    cases: Vec<Vec<Axis>>,
}

/// The axes of one case. Of two with the same name, the later counts.
fn axes(shared: &[(String, String)], case: &str) -> Result<Vec<Axis>, String> {
    let own = split(case, char::is_whitespace).filter(|word| !word.is_empty());
    let own = own.map(|word| word.split_once('=').ok_or_else(|| format!("`{word}` in --case is not NAME=VALUES")));
    let mut axes: Vec<Axis> = Vec::new();
    for given in shared.iter().map(|(name, values)| Ok((name.as_str(), values.as_str()))).chain(own) {
        let (name, values) = given?;
        let values = split(values, |c| c == ',').map(|value| value.trim().parse()).collect::<Result<_, String>>();
        axes.retain(|axis| axis.name != name);
        axes.push(Axis { name: name.to_owned(), values: values.map_err(|why| format!("{name}: {why}"))? });
    }
    Ok(axes)
}

fn combinations(axes: &[Axis]) -> u64 {
    axes.iter().map(Axis::count).fold(1, u64::saturating_mul)
}

impl Grid {
    const MOST_SETTINGS: u64 = 1_000_000_000;

    /// Each of `cases` is `NAME=VALUES` several times, with spaces between. It overrides `shared`.
    pub fn new(shared: &[(String, String)], cases: &[String]) -> Result<Self, String> {
        let cases = match cases {
            [] => vec![axes(shared, "")?],
            _ => cases.iter().map(|case| axes(shared, case)).collect::<Result<_, _>>()?,
        };
        let grid = Self { cases };
        if grid.count() > Self::MOST_SETTINGS {
            Err(format!("a sweep has at most {} settings", Self::MOST_SETTINGS))
        } else {
            Ok(grid)
        }
    }

    pub fn count(&self) -> u64 {
        self.cases.iter().map(|axes| combinations(axes)).fold(0, u64::saturating_add)
    }

    /// Makes a constant change fastest. False if some case gives it no values.
    pub fn move_last(&mut self, name: &str) -> bool {
        self.cases.iter_mut().for_each(|axes| axes.sort_by_key(|axis| axis.name == name));
        self.cases.iter().all(|axes| axes.last().is_some_and(|axis| axis.name == name))
    }

    /// How many lines there are: settings that differ only in the last constant form one.
    pub fn lines(&self) -> u64 {
        self.cases.iter().map(|axes| combinations(&axes[..axes.len().saturating_sub(1)])).sum()
    }

    /// The numbers of the settings of a line.
    pub fn line(&self, mut line: u64) -> std::ops::Range<u64> {
        let mut start = 0;
        for axes in &self.cases {
            let (all, length) = (combinations(axes), axes.last().map_or(1, Axis::count));
            if line < all / length {
                return start + line * length..start + (line + 1) * length;
            }
            (start, line) = (start + all, line - all / length);
        }
        start..start
    }

    /// The constant with the most values, and of several the last.
    pub fn longest_axis(&self) -> &str {
        self.cases.iter().flatten().max_by_key(|axis| axis.count()).map_or("", |axis| &axis.name)
    }

    pub fn setting(&self, index: u64) -> Option<Setting> {
        let (axes, mut rest) = locate(&self.cases, |axes| combinations(axes), index)?;
        let value = |axis: &Axis| {
            let (values, at) = locate(&axis.values, Values::count, rest % axis.count())?;
            rest /= axis.count();
            Some((axis.name.clone(), values.get(at)))
        };
        Some(axes.iter().rev().map(value).collect::<Option<Vec<_>>>()?.into_iter().rev().collect())
    }

    /// Each name once, with the length of its longest value.
    pub fn columns(&self) -> Vec<(String, usize)> {
        let mut columns: Vec<(String, usize)> = Vec::new();
        for axis in self.cases.iter().flatten() {
            let ends = axis.values.iter().flat_map(|values| [values.get(0), values.get(values.count() - 1)]);
            let longest = ends.map(|text| text.chars().count()).max().unwrap_or(0);
            match columns.iter_mut().find(|(name, _)| *name == axis.name) {
                Some((_, width)) => *width = longest.max(*width),
                None => columns.push((axis.name.clone(), longest)),
            }
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(shared: &[(&str, &str)], cases: &[&str]) -> Result<Vec<String>, String> {
        let shared: Vec<_> = shared.iter().map(|&(name, values)| (name.to_owned(), values.to_owned())).collect();
        let grid = Grid::new(&shared, &cases.iter().map(|&case| case.to_owned()).collect::<Vec<_>>())?;
        let show = |setting: Setting| {
            setting.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
        };
        Ok((0..).map_while(|index| grid.setting(index)).map(show).collect())
    }

    #[test]
    fn lists_and_ranges_combine() {
        assert_eq!(
            settings(&[("a", "-1..1:2,7"), ("b", "{1, 2},true")], &[]).unwrap(),
            ["a=-1 b={1, 2}", "a=-1 b=true", "a=1 b={1, 2}", "a=1 b=true", "a=7 b={1, 2}", "a=7 b=true"]
        );
    }

    #[test]
    fn cases_follow_each_other_and_override() {
        assert_eq!(settings(&[("a", "1")], &["b=2,3", "a=4 b=5"]).unwrap(), ["a=1 b=2", "a=1 b=3", "a=4 b=5"]);
    }

    #[test]
    fn bad_ranges_are_refused() {
        for values in ["4..1", "1..", "1..3:0", "1.5..2", "1,,2", "0..2000000000"] {
            assert!(settings(&[("a", values)], &[]).is_err(), "{values}");
        }
    }
}
