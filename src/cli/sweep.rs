//! `rebeca-ta sweep`

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use clap::{Args, ValueEnum};

use super::arguments::{ModelArguments, SearchArguments};
use super::grid::{Grid, Setting};
use super::job::{self, Failure, Job};
use super::ordered::in_order;
use super::{boundary, files, machine};
use crate::model::check::Kind;
use crate::rebeca::{Loaded, Settings, Sources};
use crate::report::Status;
use crate::report::boundary::Table;
use crate::report::html::sweep::{self as page, Point};
use crate::report::sweep::{Columns, Format, Row};
use crate::search::{Limits, locked};
use crate::source::Diagnostic;

/// If so many settings in a row are bad input, the fault is taken to be the model's.
const FIRST_TRIES: u64 = 32;

#[derive(Args)]
#[command(after_help = "Here -D takes lists and ranges: -D a=1..4, -D b=2,5, -D c=0..100:10.")]
pub struct Sweep {
    /// A Timed Rebeca model
    #[arg(value_name = "MODEL")]
    file: PathBuf,
    /// Settings that belong together, as in "a=1 b=2,3"; each --case adds its own rows
    #[arg(long = "case", value_name = "SETTINGS")]
    cases: Vec<String>,
    /// For each setting of the other constants, print the values of this one for which all checks hold
    #[arg(long, value_name = "NAME")]
    boundary: Option<String>,
    /// With --boundary, assume that the verdict changes at most once, and try only a few values
    #[arg(long, requires = "boundary")]
    bisect: bool,
    /// Also draw the verdicts as a map and the measures as curves, in one HTML file
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Run only every Nth setting, from the Kth on (K counts from 1)
    #[arg(long, value_name = "K/N", default_value = "1/1", value_parser = shard)]
    shard: (u64, u64),
    /// The form of the rows
    #[arg(long, value_enum, default_value_t = FormatOption::Text)]
    format: FormatOption,
    /// Leave out the header of a table or CSV, so that shards can be joined
    #[arg(long)]
    no_header: bool,
    #[command(flatten)]
    pub model: ModelArguments,
    #[command(flatten)]
    search: SearchArguments,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum FormatOption {
    #[value(alias = "table")]
    Text,
    Csv,
    Json,
}

impl From<FormatOption> for Format {
    fn from(option: FormatOption) -> Self {
        match option {
            FormatOption::Text => Self::Text,
            FormatOption::Csv => Self::Csv,
            FormatOption::Json => Self::Json,
        }
    }
}

fn shard(text: &str) -> Result<(u64, u64), String> {
    let parts = text.split_once('/').and_then(|(k, n)| k.trim().parse::<u32>().ok().zip(n.trim().parse::<u32>().ok()));
    parts
        .filter(|&(k, n)| (1..=n).contains(&k))
        .map(|(k, n)| (k.into(), n.into()))
        .ok_or_else(|| "write K/N with K from 1 to N".into())
}

pub struct Runner<'a> {
    job: &'a Job,
    sweep: &'a Sweep,
    pub grid: Grid,
    sources: Sources,
    /// For each search.
    threads: usize,
    workers: usize,
    noted: Mutex<HashSet<String>>,
    /// For the report, each with the number of its setting.
    points: Mutex<Vec<(u64, Point)>>,
}

impl Runner<'_> {
    fn load(&self, setting: &Setting, limits: &Limits) -> Result<Arc<Loaded>, Failure> {
        job::load(&self.sources, Settings { defines: setting.clone(), ..self.sweep.model.settings() }, limits)
    }

    /// The first setting that is accepted. Its checks are those of every other.
    fn sample(&self) -> Result<Arc<Loaded>, Failure> {
        let limits = self.job.limits(self.sweep.search.timeout, None);
        let settings = (0..FIRST_TRIES).filter_map(|index| self.grid.setting(index));
        let mut tries = settings.map(|setting| self.load(&setting, &limits));
        let first = tries.next().unwrap_or(Err(Vec::new().into()));
        first.or_else(|errors| tries.find_map(Result::ok).ok_or(errors))
    }

    /// Checks one setting, and hands its row to `read`.
    pub fn check<T>(&self, index: u64, read: impl FnOnce(&Row) -> T) -> T {
        let setting = self.grid.setting(index).unwrap_or_default();
        let mut options = self.job.options(&self.sweep.search, &self.sweep.model);
        options.limits.threads = self.threads;
        options.limits.progress = None;
        let checked = job::outcome(&self.sources, self.load(&setting, &options.limits), &options);
        let notes = checked.iter().flat_map(|outcome| &outcome.notes);
        notes.filter(|&note| locked(&self.noted).insert(note.clone())).for_each(|note| self.job.console.note(note));
        let row = Row { number: index + 1, setting: &setting, checked: &checked };
        locked(&self.points).extend(self.sweep.report.is_some().then(|| (index, Point::of(&row))));
        read(&row)
    }

    /// Runs tasks until the user interrupts, and takes their results in order.
    pub fn run<T: Send>(&self, tasks: u64, work: impl Fn(u64) -> T + Sync, take: impl FnMut(T)) {
        in_order(tasks, self.workers, &self.job.interrupted, work, take);
    }

    pub fn is_interrupted(&self) -> bool {
        self.job.interrupted.load(Ordering::Relaxed)
    }

    fn write_report(&self, path: &Path, sample: &Loaded) -> Result<(), Vec<Diagnostic>> {
        let mut points = std::mem::take(&mut *locked(&self.points));
        points.sort_by_key(|(index, _)| *index);
        let points: Vec<_> = points.into_iter().map(|(_, point)| point).collect();
        let measures: Vec<_> =
            sample.checks.iter().filter(|it| it.kind == Kind::Measure).map(|it| it.name.clone()).collect();
        let axis = self.sweep.boundary.as_deref().unwrap_or(self.grid.longest_axis());
        files::write(
            &[(path.to_owned(), page::page(self.sources.model.name(), axis, &measures, &points))],
            &self.sweep.inputs(),
        )?;
        self.job.console.note(&format!("wrote {}", path.display()));
        Ok(())
    }
}

impl Sweep {
    fn inputs(&self) -> Vec<PathBuf> {
        files::inputs(std::slice::from_ref(&self.file), &self.model)
    }

    fn grid(&self) -> Result<Grid, Vec<Diagnostic>> {
        let mut grid = Grid::new(&self.model.defines, &self.cases).map_err(|why| vec![Diagnostic::error(why)])?;
        if let Some(name) = self.boundary.as_ref().filter(|name| !grid.move_last(name)) {
            return Err(vec![
                Diagnostic::error(format!("--boundary {name}: it has no values to try"))
                    .hint(format!("give them, as in -D {name}=1..100")),
            ]);
        }
        if let Some(report) = &self.report {
            files::check_report(report, &[], &self.inputs())?;
            if grid.count() / self.shard.1 > page::MOST_SETTINGS && !self.bisect {
                return Err(files::cannot_write(
                    report,
                    format!("a report draws at most {} settings", page::MOST_SETTINGS),
                ));
            }
        }
        Ok(grid)
    }
}

/// Prints rows, with what stands between them, and keeps the worst status.
struct Printer<'j> {
    job: &'j Job,
    is_json: bool,
    /// It waits for the first row, so that the notes of that search come before it.
    opening: String,
    rows: u64,
    worst: Status,
}

impl Printer<'_> {
    fn start(&mut self, header: Option<String>) {
        self.opening = if self.is_json { "[".into() } else { header.unwrap_or_default() };
    }

    fn row(&mut self, (text, status): (String, Status)) {
        let before = if self.is_json { [",\n", "\n"][usize::from(self.rows == 0)] } else { "" };
        (self.worst, self.rows) = (self.worst.max(status), self.rows + 1);
        if !self.job.console.print(std::mem::take(&mut self.opening) + before + &text) {
            self.job.interrupted.store(true, Ordering::Relaxed);
        }
    }

    fn end(self, count: u64) -> Status {
        self.job.console.print(self.opening + if self.is_json { "\n]\n" } else { "" });
        if self.rows < count {
            self.job.console.note(&format!("{} of {count} settings were not checked", count - self.rows));
        }
        if self.rows < count { self.worst.max(Status::Undecided) } else { self.worst }
    }
}

pub fn run(job: &Job, sweep: &Sweep) -> Result<Status, Failure> {
    let (grid, (first, stride)) = (sweep.grid()?, sweep.shard);
    let count = (if sweep.boundary.is_some() { grid.lines() } else { grid.count() } + stride - first) / stride;
    let in_shard = move |row: u64| first - 1 + row * stride;
    let cores = sweep.search.threads.map_or_else(machine::cores, usize::from);
    let tasks = if sweep.boundary.is_some() && !sweep.bisect { grid.count() } else { count };
    let workers = cores.min(tasks as usize).max(1);
    let sources = files::sources(&sweep.file, &sweep.model)?;
    let runner = Runner {
        job,
        sweep,
        grid,
        sources,
        threads: cores / workers,
        workers,
        noted: Mutex::default(),
        points: Mutex::default(),
    };
    let sample = runner.sample()?;
    job.console.diagnose(&sample.warnings);
    let mut printer = Printer {
        job,
        is_json: sweep.format == FormatOption::Json,
        opening: String::new(),
        rows: 0,
        worst: Status::Holds,
    };
    let mut constants = runner.grid.columns();
    if let Some(name) = &sweep.boundary {
        constants.retain(|(other, _)| other != name);
        let table = Table { name: name.clone(), constants, format: sweep.format.into() };
        if sweep.bisect {
            job.console.note(&format!(
                "--bisect assumes that the verdict changes at most once along {name}; most values are not tried"
            ));
        }
        printer.start((!sweep.no_header).then(|| table.header()));
        let find = if sweep.bisect { boundary::bisect } else { boundary::scan };
        find(&runner, count, &in_shard, &mut |found| printer.row((table.row(&found), found.status())));
    } else {
        let columns = Columns::new(constants, &sample.checks, sweep.format.into(), job.console.out_style);
        printer.start((!sweep.no_header).then(|| columns.header()));
        runner.run(
            count,
            |row| runner.check(in_shard(row), |row| (columns.row(row), row.status())),
            |row| printer.row(row),
        );
    }
    let status = printer.end(count);
    sweep.report.iter().try_for_each(|path| runner.write_report(path, &sample))?;
    Ok(status)
}
