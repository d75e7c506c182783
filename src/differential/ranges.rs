//! Narrow ranges: the network with windows against the oracle and `native`, which list every time.

use rayon::prelude::*;

use super::agreement::engines_agree;
use super::for_seeds;
use super::generate::{Case, Feature, Trait, crowd_with};
use crate::encode::Translation;
use crate::reduce::Wish;

/// Most of them read no time, so that they get windows.
fn ranged(seed: u64) -> Case {
    use Feature::*;
    let case = match seed % 8 {
        0 => Case::new(seed),
        1 | 2 => crowd_with(seed, &[Trait::Delays, Trait::Deadlines]),
        _ => Case::without(seed, &[Timers, MessageTimes, Stamps, AbsoluteTime, Idioms]),
    };
    case.with_ranges(seed)
}

#[test]
fn windows_agree_with_listed_times() {
    let counts = for_seeds(100, ranged, |case| engines_agree(case, &Wish::Automatic, |_| {}));
    let with_windows: u64 = counts.iter().filter(|(kind, _)| kind.contains("windows")).map(|(_, count)| count).sum();
    assert!(3 * with_windows > counts.values().sum(), "too few have windows: {counts:?}");
}

#[test]
fn a_window_that_is_off_by_one_is_caught() {
    let mistakes = [
        ("opens too early", "since_sent &gt;= earliest", "since_sent &gt;= earliest - 1"),
        ("opens too late", "since_sent &gt;= earliest", "since_sent &gt;= (earliest + 1 &lt;? latest)"),
        ("closes too late", "latest - deciding", "latest + 1 - deciding"),
        ("closes too early", "latest - deciding", "(latest - 1 &gt;? earliest) - deciding"),
        ("holds back what is due", "latest - deciding", "latest"),
        ("is late too early", "since_sent &gt;= allowed + 1", "since_sent &gt;= allowed"),
        ("is in time for too long", "since_sent &lt;= allowed", "since_sent &lt;= allowed + 1"),
        ("splits an instant", "waited &gt;= 1", "waited &gt;= 0"),
        ("skips an instant", "waited &gt;= 1", "waited &gt;= 2"),
    ];
    mistakes.into_par_iter().for_each(|(mistake, right, wrong)| {
        let spoil = |it: &mut Translation| {
            assert!(it.windows.is_none() || it.xml.contains(right), "the XML has no `{right}`");
            it.xml = it.xml.replace(right, wrong);
        };
        let caught =
            (0..1000).find_map(|seed| Some((seed, engines_agree(&ranged(seed), &Wish::Automatic, spoil).err()?)));
        let (seed, why) = caught.unwrap_or_else(|| panic!("a window that {mistake} goes unnoticed"));
        assert!(engines_agree(&ranged(seed), &Wish::Automatic, |_| {}).is_ok(), "seed {seed} fails without a fault");
        println!("{mistake}: seed {seed}, {why}");
    });
}
