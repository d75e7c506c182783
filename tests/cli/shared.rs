//! Other people's models, where `../shared` has them. `../shared/conform` runs the tables of verdicts.
//!
//! Each test names the rows that it is about, so a row that is added to a table changes no test.

use std::path::{Path, PathBuf};

use pretty_assertions::assert_eq;

use crate::support::*;

/// The models of `rebeca/expected.tsv` with at most 20,000 states, by the stems of their files.
const SMALL_MODELS: &str = "ASPIN LeasingNRPFD MovementRobotPathfinding NRPFD-C6 NRPFD sensornetwork \
    tcsma-TR2RTMaude TicketService-rmc ticketservice TRebeca-example VarSensorImmediate yarn-deadline-fifo-1AMs \
    yarn-deadline-fifo-2AMs LeaderElectionLCR phils pingpongpung TrainController UntimedWSAN ticket-service-1 \
    ticket-service-2 ticket-service-3 ticket-service-4 ticket-service-5 array-assignment-copies \
    array-two-dimensions bag-exact-fit choice-in-argument-and-after choice-only-listed-values \
    count-waiting-time-is-state deadline-after-senders-delay deadline-boundary-met deadlock-needs-everyone-idle \
    delay-in-loop delay-keeps-parameters-and-sender delay-keeps-rebec-busy delay-zero-keeps-rebec-busy \
    env-constants env-featurevar flow-increment-and-compound flow-loops flow-short-circuit flow-switch-in-loop \
    method-recursion method-scopes number-byte-wraps number-casts number-doubles number-int-wraps \
    number-operators number-sqrt-and-pow order-by-arrival order-time-waits-for-work priority-global \
    priority-global-breaks-ties-only priority-of-rebecs priority-of-servers property-empty \
    property-sees-only-whole-steps rebec-array rebec-get-all-actors rebec-instanceof rebec-sender \
    rebec-wrong-cast-gives-null start-default-values ties-equal-bags-are-one-state time-timer";
/// What the paper's two tables ask.
const PAPER_QUERIES: [&str; 2] = ["E<> a.ticketIssued", "A[] not admin.scientistDead"];

/// The first row of a table that fits.
fn row_of(table: &str, fits: impl Fn(&[&str]) -> bool) -> Option<Vec<&str>> {
    table.lines().map(|line| line.split('\t').collect::<Vec<_>>()).find(|row| row.len() > 3 && fits(row))
}

/// The files of [`SMALL_MODELS`].
pub fn small_models(shared: &Path) -> Vec<PathBuf> {
    let file = |name| {
        let folders = ["corpus", "corpus/core", "corpus/scaling", "probes"];
        let paths = folders.map(|folder| shared.join(format!("rebeca/{folder}/{name}.rebeca")));
        paths.into_iter().find(|path| path.is_file()).expect(name)
    };
    SMALL_MODELS.split(' ').map(file).collect()
}

#[test]
fn the_ticket_service_answers_in_time_for_few_customers_only() {
    let Some(shared) = shared() else { return };
    let verdict = |customers: usize, engine: &str| {
        let responses: Vec<_> =
            (1..=customers).map(|c| format!("(!c{c}.sent || AF(time <= 10, !c{c}.sent))")).collect();
        let folder = Folder::with("").and(
            "own.property",
            format!("property {{ TCTL {{ prompt: AG(time <= 10, {}); }} }}", responses.join(" && ")),
        );
        let model = shared.join(format!("rebeca/corpus/scaling/ticket-service-{customers}.rebeca"));
        let result = verify(model, engine, &["-p", folder.path("own.property").to_str().unwrap()]);
        assert_eq!(result["checks"][5]["engine"], engine);
        verdicts(&result)[5..].to_owned()
    };
    let native: String = (1..=7).map(|customers| verdict(customers, "native")).collect();
    assert_eq!(native, "hhhhhvv");
    assert_eq!((1..=5).map(|customers| verdict(customers, "zones")).collect::<String>(), native[..5]);
}

#[test]
fn networks_have_at_most_three_times_the_states_of_their_models() {
    let Some(shared) = shared() else { return };
    let (table, mut compared) = (std::fs::read_to_string(shared.join("rebeca/expected.tsv")).unwrap(), 0);
    for name in SMALL_MODELS.split(' ') {
        let is_counted = |row: &[&str]| ["-", "--ties fifo"].contains(&row[1]) && row[3].parse::<u64>().is_ok();
        let row = row_of(&table, |row| row[0].ends_with(&format!("/{name}.rebeca")) && is_counted(row)).expect(name);
        let states: u64 = row[3].parse().unwrap();
        let model = shared.join("rebeca").join(row[0]);
        let arguments = [model.to_str().unwrap(), "--verify", "--engine", "zones", "--format", "json"]
            .into_iter()
            .chain(row[1].split(' ').filter(|&it| it != "-"));
        let done = run(&arguments.collect::<Vec<_>>());
        if !done.stderr.contains("UPPAAL cannot express") {
            assert!(done.json()["states"].as_u64().unwrap() <= 3 * states, "{}", row[0]);
            compared += 1;
        }
    }
    assert!(compared > 60, "{compared}");
}

#[test]
fn zones_decides_the_papers_sensor_rows_with_a_short_network_delay() {
    let Some(shared) = shared() else { return };
    let table = std::fs::read_to_string(shared.join("paper/expected.tsv")).unwrap();
    let common = "-D netDelay=1 -D adminCheckDelay=4 -D sensor0period=2 -D sensor1period=3 -D scientistDeadline=2";
    let with_deadline = |deadline| {
        row_of(&table, |row| row[1] == format!("{common} -D rescueDeadline={deadline}") && row[2] == PAPER_QUERIES[1])
    };
    let rows: Vec<_> = [3, 4].into_iter().filter_map(with_deadline).collect();
    for row in &rows {
        let flags: Vec<_> = row[1].split(' ').chain(["-q", row[2]]).collect();
        assert_eq!(verify(shared.join("paper").join(row[0]), "zones", &flags)["checks"][5]["verdict"], row[3]);
    }
    assert_eq!(rows.len(), 2);
}

#[test]
fn the_documented_sweeps_print_the_papers_tables() {
    let Some(shared) = shared() else { return };
    let (page, table) = (
        std::fs::read_to_string("docs/paper.md").unwrap(),
        std::fs::read_to_string(shared.join("paper/expected.tsv")).unwrap(),
    );
    let mut found = Vec::new();
    for command in crate::docs::commands(&page, "bash") {
        let done = crate::docs::shell(&format!("{command} --format json"), &shared.join("paper"));
        for row in done.json().as_array().unwrap() {
            let mut defines: Vec<_> =
                row["setting"].as_object().unwrap().iter().map(|(name, value)| format!("{name}={value}")).collect();
            defines.sort();
            found.push((defines, row["checks"][5]["verdict"].as_str().unwrap().to_owned()));
        }
    }
    let recorded = |defines: &Vec<String>| {
        let has_setting = |flags: &str| {
            let mut given: Vec<_> = flags.split(' ').filter(|&word| word != "-D").collect();
            given.sort_unstable();
            given == *defines
        };
        let row = row_of(&table, |row| has_setting(row[1]) && PAPER_QUERIES.contains(&row[2]))?;
        Some((defines.clone(), row[3].to_owned()))
    };
    found.sort();
    let mut expected: Vec<_> = found.iter().filter_map(|(defines, _)| recorded(defines)).collect();
    expected.dedup();
    assert_eq!(found, expected);
    assert_eq!(found.len(), 10, "the paper's tables have four and six rows");
}

#[test]
fn the_gas_alarm_has_the_chances_of_the_published_sensor_network() {
    let Some(shared) = shared() else { return };
    let chances = |model: &str, [tolerance, period, harm]: [&str; 3]| -> Vec<f64> {
        let [tolerances, periods] = [format!("{tolerance}=10,12"), format!("{period}=1..25")];
        let [least, most] = ["Pmin", "Pmax"].map(|it| format!("{it}=? [F {harm}]"));
        let options = ["--engine", "native", "--format", "json"];
        let sweep = ["sweep", model, "-D", &tolerances, "-D", &periods, "-q", &least, "-q", &most];
        let rows = run(&[&sweep[..], &options[..]].concat()).json();
        let measures = rows.as_array().unwrap().iter().flat_map(|row| row["measures"].as_array().unwrap());
        measures.map(|measure| measure["value"].as_f64().unwrap()).collect()
    };
    let published = shared.join("probabilistic/Probabilistic-Sensor-Network.rebeca");
    let theirs = chances(published.to_str().unwrap(), ["scientistDl", "checkPeriod", "scientist.isDead"]);
    let ours = chances("models/gas-alarm.rebeca", ["TOLERANCE", "PERIOD", "worker.harmed"]);
    assert_eq!([ours.len(), theirs.len()], [100; 2]);
    assert!(ours.iter().zip(&theirs).all(|(one, other)| (one - other).abs() <= 1e-6), "{ours:?}\n{theirs:?}");
}
