//! The options that several commands share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum, ValueHint};

use crate::model::check::Hazard;
use crate::model::linear::Fairness;
use crate::model::{Capacity, Ties, Time};
use crate::rebeca::{Casts, FIRST_POOL, Settings, limits};
use crate::reduce::{Reduction, Wish};
use crate::verify::Engine;

#[derive(Args)]
pub struct Main {
    /// Timed Rebeca models, or UPPAAL networks (.xml) to verify
    #[arg(required = true, value_name = "MODEL", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Check the model; without this it is translated to MODEL.xml and MODEL.q
    #[arg(long)]
    pub verify: bool,
    /// Write the network to this file, and its queries beside it
    #[arg(short, long, value_name = "OUT.xml")]
    pub output: Option<PathBuf>,
    /// The form of the results on standard output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// Also write the results, with timelines and automata, as one HTML file
    #[arg(long, value_name = "OUT.html")]
    pub report: Option<PathBuf>,
    /// Show every step of long traces, and the traces of what --allow permits
    #[arg(long)]
    pub full_trace: bool,
    #[command(flatten)]
    pub model: ModelArguments,
    #[command(flatten)]
    pub search: SearchArguments,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Junit,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Model")]
pub struct ModelArguments {
    /// The property file [default: MODEL.property, if there is one]
    #[arg(short, long, value_name = "FILE")]
    pub property: Option<PathBuf>,
    /// A query in the model's own names, such as "A[] not server.failed"
    #[arg(short, long, value_name = "QUERY", allow_hyphen_values = true)]
    pub query: Vec<String>,
    /// A file with one query a line
    #[arg(long, value_name = "FILE")]
    pub queries: Vec<PathBuf>,
    /// Set or override an env constant
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = define)]
    pub defines: Vec<(String, String)>,
    /// What is intended: it is still reported, but no longer a failure
    #[arg(long, value_enum, value_delimiter = ',', value_name = "WHAT")]
    allow: Vec<Allowance>,
    /// The notion of time
    #[arg(long, value_enum, default_value_t = TimeOption::Global)]
    time: TimeOption,
    /// The order of messages with equal arrival times [default: any, but fifo for an untimed model with LTL]
    #[arg(long, value_enum)]
    ties: Option<TiesOption>,
    /// Which endless runs count [default: weak for LTL, none for the rest]
    #[arg(long, value_enum)]
    fairness: Option<FairnessOption>,
    /// The bag bound for classes that state none [default: as large as the model needs]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=limits::BAG as i64))]
    bag: Option<u32>,
    /// How many rebecs of each class `new` can create [default: as many as the model needs, up to 256]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=limits::REBECS as i64))]
    pool: Option<u32>,
    /// Let a cast cover the whole expression to its right, as RMC's compiler 2.23 does
    #[arg(long)]
    legacy_casts: bool,
    /// Each -q and --queries, in the order given.
    #[arg(skip)]
    pub query_order: Vec<QueryOption>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum QueryOption {
    Text(usize),
    File(usize),
}

#[derive(Clone, Copy, ValueEnum)]
enum Allowance {
    /// Messages may expire
    #[value(alias = "deadline")]
    Deadlines,
    /// The model may end
    #[value(alias = "deadlocks")]
    Deadlock,
}

#[derive(Clone, Copy, ValueEnum)]
enum TimeOption {
    /// One clock; a delay ends a step
    Global,
    /// A clock per rebec and atomic servers, as in the 2011 paper
    Floating,
}

#[derive(Clone, Copy, ValueEnum)]
enum TiesOption {
    /// Any order
    Any,
    /// The order in which they were sent, as in Core Rebeca
    Fifo,
}

#[derive(Clone, Copy, ValueEnum)]
enum FairnessOption {
    /// Those on which a rebec that stays able to step does step
    Weak,
    /// All
    None,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Search")]
pub struct SearchArguments {
    /// Who answers
    #[arg(long, value_enum, default_value_t = EngineOption::Auto)]
    engine: EngineOption,
    /// Where verifyta is [default: $VERIFYTA, PATH, then the usual install folders]
    #[arg(long, value_name = "PATH")]
    pub verifyta: Option<PathBuf>,
    /// Pass an option to verifyta
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    pub verifyta_arg: Vec<OsString>,
    /// With --engine auto, how long verifyta may take before the built-in engines try
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    pub patience: Duration,
    /// Stop after so many states
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub max_states: Option<u64>,
    /// Stop after so much time for one model
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop at so much memory, such as 500M or 4G [default: most of what is available]
    #[arg(long, value_name = "SIZE", value_parser = super::machine::size)]
    pub memory: Option<u64>,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub threads: Option<u16>,
    /// After a violation, search to the end [default: a million more states at most]
    #[arg(long)]
    pub keep_going: bool,
    /// Keep in each state all that RMC keeps, so that the counts are equal
    #[arg(long)]
    no_reduce: bool,
    /// Apply just these reductions, from the first state on [default: whichever serve]
    #[arg(long, value_enum, value_delimiter = ',', value_name = "WHICH", conflicts_with = "no_reduce")]
    reduce: Vec<ReductionOption>,
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineOption {
    /// verifyta if it is installed and answers in time, else the built-in engines
    Auto,
    /// UPPAAL's own checker, on the generated XML
    Verifyta,
    /// The built-in timed-automata checker, on the generated XML
    Zones,
    /// The built-in search of the model itself
    Native,
}

#[derive(Clone, Copy, ValueEnum)]
enum ReductionOption {
    /// Drop what no check, time, send or branch depends on
    Slice,
    /// Keep of a growing number what the code can tell apart
    Values,
    /// Store one of the states that differ only by renaming rebecs
    Symmetry,
    /// Try one order of steps that cannot affect each other
    Order,
}

impl SearchArguments {
    pub fn engine(&self) -> Engine {
        match self.engine {
            EngineOption::Auto => Engine::Auto,
            EngineOption::Verifyta => Engine::Verifyta,
            EngineOption::Zones => Engine::Zones,
            EngineOption::Native => Engine::Native,
        }
    }

    pub fn reductions(&self) -> Wish {
        let reduction = |option: &ReductionOption| match option {
            ReductionOption::Slice => Reduction::Slice,
            ReductionOption::Values => Reduction::Values,
            ReductionOption::Symmetry => Reduction::Symmetry,
            ReductionOption::Order => Reduction::Order,
        };
        match &self.reduce[..] {
            _ if self.no_reduce => Wish::Nothing,
            [] => Wish::Automatic,
            options => Wish::Only(options.iter().map(reduction).collect()),
        }
    }
}

impl ModelArguments {
    pub fn settings(&self) -> Settings {
        let time = match self.time {
            TimeOption::Global => Time::Global,
            TimeOption::Floating => Time::Floating,
        };
        let ties = self.ties.map(|ties| match ties {
            TiesOption::Any => Ties::Any,
            TiesOption::Fifo => Ties::Fifo,
        });
        Settings {
            defines: self.defines.clone(),
            casts: if self.legacy_casts { Casts::Legacy } else { Casts::Java },
            time,
            ties,
            fairness: self
                .fairness
                .map(|it| if matches!(it, FairnessOption::Weak) { Fairness::Weak } else { Fairness::None }),
            bag: self.bag.map(|slots| slots as usize),
            pool: self.pool.map_or(FIRST_POOL, |size| Capacity::Stated(size as usize)),
        }
    }

    /// Those that change what the model means, as they are written.
    pub fn written(&self) -> Vec<String> {
        let others = [
            matches!(self.time, TimeOption::Floating).then(|| "--time floating".into()),
            self.ties.and_then(|ties| ties.to_possible_value()).map(|ties| format!("--ties {}", ties.get_name())),
            self.fairness.and_then(|it| it.to_possible_value()).map(|it| format!("--fairness {}", it.get_name())),
            self.bag.map(|slots| format!("--bag {slots}")),
            self.pool.map(|size| format!("--pool {size}")),
            self.legacy_casts.then(|| "--legacy-casts".into()),
        ];
        self.defines
            .iter()
            .map(|(name, value)| format!("-D {name}={value}"))
            .chain(others.into_iter().flatten())
            .collect()
    }

    pub fn allowed(&self) -> Vec<Hazard> {
        let hazard = |allowance: &Allowance| match allowance {
            Allowance::Deadlines => Hazard::Deadline,
            Allowance::Deadlock => Hazard::Deadlock,
        };
        self.allow.iter().map(hazard).collect()
    }

    pub fn note_query_order(&mut self, matches: &clap::ArgMatches) {
        let places =
            |id, option: fn(usize) -> QueryOption| matches.indices_of(id).into_iter().flatten().zip((0..).map(option));
        let mut given: Vec<_> =
            places("query", QueryOption::Text).chain(places("queries", QueryOption::File)).collect();
        given.sort();
        self.query_order = given.into_iter().map(|(_, option)| option).collect();
    }
}

fn define(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    parts.filter(|(name, value)| !name.is_empty() && !value.is_empty()).ok_or_else(|| "write it as NAME=VALUE".into())
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|time| !time.is_zero()).ok_or_else(|| "write a positive number of seconds".into())
}
