//! Work on several threads, with the results in the order of the tasks.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc;

/// Hands each result to `take` as soon as those before it are in. Tasks are started in order until `stop` is set, so
/// the results have no gap.
pub fn in_order<T: Send>(
    tasks: u64,
    workers: usize,
    stop: &AtomicBool,
    work: impl Fn(u64) -> T + Sync,
    mut take: impl FnMut(T),
) {
    let (next, (sender, finished)) = (AtomicU64::new(0), mpsc::channel());
    let claim =
        || (!stop.load(Ordering::Relaxed)).then(|| next.fetch_add(1, Ordering::Relaxed)).filter(|&task| task < tasks);
    std::thread::scope(|scope| {
        for sender in vec![sender; workers] {
            let results = std::iter::from_fn(&claim).map(|task| (task, work(task)));
            // If the system refuses a thread, the others take its tasks.
            _ = std::thread::Builder::new()
                .spawn_scoped(scope, move || results.map_while(|it| sender.send(it).ok()).count());
        }
        let (mut early, mut due) = (BTreeMap::new(), 0);
        for (task, result) in finished {
            early.insert(task, result);
            while let Some(result) = early.remove(&due) {
                take(result);
                due += 1;
            }
        }
    });
}
