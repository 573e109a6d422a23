//! Describes a trace to clients.

use phaselab_proto::v1;
use phaselab_sim::digest;
use phaselab_storage::Record;

/// Without the fields that say whether it is running.
pub fn of(id: &str, record: &Record, recorded: bool) -> v1::Simulation {
    let (facts, progress, status) = (&record.facts, &record.progress, &record.progress.status);
    v1::Simulation {
        id: id.into(),
        algorithm: facts.algorithm.clone(),
        topology: facts.topology.clone(),
        seed: facts.seed,
        scheduler: progress.scheduler.clone().unwrap_or_default(),
        params: facts.params.clone(),
        model: if facts.state_model { v1::Model::State } else { v1::Model::Register }.into(),
        processes: facts.processes,
        edges: facts.edges,
        diameter: facts.diameter,
        diameter_exact: facts.diameter_exact,
        steps: status.step,
        moves: status.moves,
        rounds: status.rounds,
        resets: status.resets,
        legitimate: progress.legitimate,
        stabilized_step: progress.stabilized.map(|moment| moment.step),
        stabilized_rounds: progress.stabilized.map(|moment| moment.rounds),
        outputs: status.outputs.as_ref().map(|outputs| v1::OutputRepair {
            rounds: outputs.repaired.map(|moment| moment.rounds),
            nonfaulty_changed: outputs.nonfaulty_changed,
            spread: outputs.spread,
        }),
        digest: digest::text(progress.digest),
        failure: progress.failure.clone().unwrap_or_default(),
        notes: facts.notes.clone(),
        origin: record.origin.clone(),
        created_unix_seconds: record.created_unix_seconds,
        stored_bytes: record.stored_bytes(),
        max_steps: progress.step_limit,
        recorded,
        ..Default::default()
    }
}
