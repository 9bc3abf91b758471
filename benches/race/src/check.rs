//! Holds every server to the same answers before anything is measured.

use crate::Result;
use crate::contender::Contender;
use crate::machine::Machine;
use crate::options::Choice;
use crate::server::Server;
use crate::workload::Workload;

pub fn contender(contender: Contender, workloads: &[Workload], machine: &Machine) -> Result<()> {
    let server = Server::start(machine.on_server_core(contender.binary()))?;
    let mut connection = server.connect()?;
    for &workload in workloads
        .iter()
        .filter(|workload| contender.serves(**workload))
    {
        connection
            .exchange(&workload.exchange())
            .map_err(|error| format!("{}, {}: {error}", contender.name(), workload.name()))?;
    }
    Ok(())
}
