//! Holds every server to the same answers before anything is measured.

use crate::Result;
use crate::clients::curl;
use crate::clients::subscribers::Audience;
use crate::clients::websocket::Socket;
use crate::contender::Contender;
use crate::exchange::Exchange;
use crate::machine::Machine;
use crate::options::Choice;
use crate::server::{self, Server};
use crate::workload::{Protocol, Workload};

/// Starts a contender on the server's core, and checks one answer to the workload's request.
pub fn start(
    contender: Contender,
    workload: Workload,
    machine: &Machine,
) -> Result<(Server, Exchange)> {
    let checked = || {
        let server = contender.start(workload, |binary| machine.on_server_core(binary))?;
        let exchange = workload.exchange(&server)?;
        match workload.protocol() {
            Protocol::WebSocket => Socket::open(&server, &exchange)?.echo(1)?,
            Protocol::EventStream => drop(Audience::gather(&server, &exchange, 1)?),
            Protocol::Http1 if !exchange.expected.compressed => {
                server.connect()?.exchange(&exchange)?;
            }
            protocol => curl::check(server.address(), &exchange, protocol)?,
        }
        if workload == Workload::Log {
            server::wait_for_log(&exchange.target, 1)?;
        }
        Ok((server, exchange))
    };
    naming(contender, workload, checked())
}

/// Says in an error whose it is.
pub fn naming<T>(contender: Contender, workload: Workload, result: Result<T>) -> Result<T> {
    result.map_err(|error| format!("{}, {}: {error}", contender.name(), workload.name()).into())
}
