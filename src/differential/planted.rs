//! Faults that are planted in the encoder and in the reductions, to show that the comparison sees them.

use rayon::prelude::*;

use super::agreement::{ORACLE_STATES, engines_agree, search_agrees, sized};
use super::generate::Case;
use super::oracle::Oracle;
use super::seeds_from;
use crate::encode::Translation;
use crate::model::code::visit_mut;
use crate::model::{Expr, Place, Root, Stmt, StmtKind, Time};
use crate::reduce::values::{Reach, Window};
use crate::reduce::{Reduced, Wish};

type Replacement = (&'static str, &'static str);
type Mistake = (&'static str, fn(&mut Reduced));

#[test]
fn a_broken_encoder_is_caught() {
    let mistakes: [(&str, u64, &[Replacement]); 10] = [
        ("a deadline off by one", 5, &[(".expires &gt;= 0", ".expires &gt; 0")]),
        ("a lost tie", 5, &[("m.arrives == first.arrives", "false")]),
        (
            "a missing urgency",
            0,
            &[("urgent broadcast chan", "broadcast chan"), ("gap = wait;", "gap = wait &gt;? 1;")],
        ),
        ("a slot that is freed at the take", 0, &[("used[r] ==", "queued[r] ==")]),
        ("deadlines that do not age", 0, &[(".expires = aged(", ".expires = (")]),
        ("a -0.0 that is less than 0.0", 196, &[("a == 0 &amp;&amp; b == REAL_MINUS_ZERO", "false")]),
        ("a NaN that is equal to itself", 152, &[("a != REAL_NAN &amp;&amp; b != REAL_NAN", "true")]),
        ("a table that is read in the wrong column", 5, &[("_table[row][2]", "_table[row][1]")]),
        ("ignored priorities", 0, &[("turn == ", "turn &lt;= ")]),
        ("a byte that does not wrap", 40, &[("((a &amp; 255) ^ 128) - 128", "a &lt;? 127")]),
    ];
    mistakes.into_par_iter().for_each(|(mistake, first, changes)| {
        let spoil =
            |it: &mut Translation| changes.iter().for_each(|(right, wrong)| it.xml = it.xml.replace(right, wrong));
        let caught = seeds_from(first)
            .find_map(|seed| Some((seed, engines_agree(&Case::new(seed), &Wish::Automatic, spoil).err()?)));
        let (seed, why) = caught.unwrap_or_else(|| panic!("{mistake} goes unnoticed"));
        assert!(
            engines_agree(&Case::new(seed), &Wish::Automatic, |_| {}).is_ok() && !why.starts_with("error"),
            "{mistake}: {why}"
        );
        println!("{mistake}: seed {seed}, {why}");
    });
}

fn each_is_caught(mistakes: &[Mistake]) {
    mistakes.par_iter().for_each(|(mistake, spoil)| {
        let caught = (0..3000).find_map(|seed| {
            let loaded = Case::growing(seed).load(Time::Global);
            let right = sized(&loaded, &Wish::Automatic).unwrap().reduced;
            let mut wrong = right.clone();
            spoil(&mut wrong);
            let print = |it: &Reduced| format!("{:?} {:?}", it.model.classes, it.numbers);
            let oracle = (print(&wrong) != print(&right)).then(|| Oracle::new(&loaded.model, ORACLE_STATES / 3))?;
            let why = search_agrees(&loaded, &oracle, &wrong).err()?;
            assert_eq!(search_agrees(&loaded, &oracle, &right), Ok(""), "{mistake}: seed {seed}");
            Some((seed, why))
        });
        let (seed, why) = caught.unwrap_or_else(|| panic!("{mistake} goes unnoticed"));
        println!("{mistake}: seed {seed}, {why}");
    });
}

fn each_statement(reduced: &mut Reduced, change: fn(&mut Stmt)) {
    let routines = reduced.model.classes.iter_mut().flat_map(|class| &mut class.routines);
    routines.for_each(|routine| visit_mut(&mut routine.body, &mut { change }));
}

fn nothing() -> StmtKind {
    StmtKind::If(Expr::bool(false), Vec::new(), Vec::new())
}

#[test]
fn a_broken_slice_is_caught() {
    each_is_caught(&[
        ("a dropped failure condition", |it| {
            each_statement(it, |stmt| {
                if matches!(&stmt.kind, StmtKind::If(_, then, otherwise) if then.is_empty() && otherwise.is_empty()) {
                    stmt.kind = nothing();
                }
            })
        }),
        ("a dropped store by a computed index", |it| {
            each_statement(it, |stmt| {
                if let StmtKind::Assign(Place { root: Root::Field(_), indices }, _) = &stmt.kind
                    && indices.iter().any(|index| index.constant().is_none())
                {
                    stmt.kind = nothing();
                }
            })
        }),
        ("a dropped argument", |it| {
            each_statement(it, |stmt| {
                if let StmtKind::Send(send) = &mut stmt.kind {
                    send.arguments.iter_mut().take(1).for_each(|argument| *argument = Expr::int(0));
                }
            })
        }),
        ("a dropped choice", |it| {
            each_statement(it, |stmt| {
                if let StmtKind::Choose(_, alternatives) = &mut stmt.kind {
                    alternatives.truncate(1);
                }
            })
        }),
    ]);
}

#[test]
fn broken_values_are_caught() {
    each_is_caught(&[
        ("a cap that is one too low", |it| it.numbers.spoil_caps(|cap| cap.window.high -= 1)),
        ("a floor that is one too high", |it| it.numbers.spoil_caps(|cap| cap.window.low += 1)),
        ("a lost modulus", |it| it.numbers.spoil_caps(|cap| cap.modulus = 1)),
        ("a lost modulus in a group", |it| {
            it.numbers.groups.iter_mut().flat_map(|group| &mut group.members).for_each(|member| member.modulus = 1)
        }),
        ("a window that is narrowed by one", |it| {
            it.numbers.spoil_windows(|_, _, Window { low, high }| {
                Some(if low < high { Window { low: low + 1, high: high - 1 } } else { Window { low, high } })
            })
        }),
        ("a lost sentinel", |it| it.numbers.spoil_windows(|meets_zero, _, window| (!meets_zero).then_some(window))),
        ("a lost window between two rebecs", |it| {
            it.numbers.spoil_windows(|_, reach, window| (reach == Reach::OneRebec).then_some(window))
        }),
    ]);
}
