//! A port for a child process, which nobody else is given before the child opens it.

use std::net::Ipv4Addr;

use anyhow::Result;
use tokio::net::TcpSocket;

pub struct Port {
    pub number: u16,
    /// It is bound and never listens. Linux then picks the port for no other socket, and still lets
    /// a server with `SO_REUSEADDR` open it, as those of Rust and Node are. Other systems would not.
    _reservation: Option<TcpSocket>,
}

impl Port {
    pub fn reserve() -> Result<Self> {
        let socket = TcpSocket::new_v4()?;
        socket.bind((Ipv4Addr::LOCALHOST, 0).into())?;
        socket.set_reuseaddr(true)?;
        Ok(Self {
            number: socket.local_addr()?.port(),
            _reservation: cfg!(target_os = "linux").then_some(socket),
        })
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_reserved_port_is_taken_but_a_server_can_open_it() {
        let port = Port::reserve().unwrap();
        let address = (Ipv4Addr::LOCALHOST, port.number);
        let taken = TcpSocket::new_v4().unwrap().bind(address.into());
        assert_eq!(taken.unwrap_err().kind(), std::io::ErrorKind::AddrInUse);
        assert!(std::net::TcpStream::connect(address).is_err());

        let _server = std::net::TcpListener::bind(address).unwrap();
        std::net::TcpStream::connect(address).unwrap();
    }
}
