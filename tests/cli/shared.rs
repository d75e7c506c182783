//! Other people's models, where `../shared` has them. `../shared/conform` runs the tables of verdicts.

use pretty_assertions::assert_eq;

use crate::support::*;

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
    for row in table.lines().map(|line| line.split('\t').collect::<Vec<_>>()) {
        let Some(states) = row[3].parse::<u64>().ok().filter(|&states| states <= 20_000) else { continue };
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
    let rows: Vec<Vec<_>> =
        table.lines().filter(|line| line.contains("netDelay=1")).map(|line| line.split('\t').collect()).collect();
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
    let mut expected: Vec<_> = (table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()))
        .map(|row| {
            (row[1].split(' ').filter(|&word| word != "-D").map(Into::into).collect::<Vec<String>>(), row[3].to_owned())
        })
        .collect();
    expected.iter_mut().for_each(|(defines, _)| defines.sort());
    expected.sort();
    found.sort();
    assert_eq!(found, expected);
}
