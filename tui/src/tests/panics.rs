//! A panic gives the terminal back, and its message can be read.

use std::io::Read;

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use crate::terminal::Terminal;

const IN_TERMINAL: &str = "PHASELAB_TEST_IN_TERMINAL";

/// Runs itself again in a pseudo-terminal, and there panics while it draws.
#[test]
fn a_panic_restores_the_terminal() {
    if std::env::var_os(IN_TERMINAL).is_some() {
        let mut terminal = Terminal::enter().unwrap();
        terminal.draw(|frame| frame.render_widget("a picture", frame.area())).unwrap();
        terminal.draw(|_| panic!("a bug in a view")).unwrap();
    }
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let modes = pty.master.get_termios().unwrap();
    let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
    command.args(["--nocapture", "a_panic_restores_the_terminal"]);
    command.env(IN_TERMINAL, "1");
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    let mut output = Vec::new();
    pty.master.try_clone_reader().unwrap().read_to_end(&mut output).unwrap();
    assert!(!child.wait().unwrap().success());

    let (mut parser, mut taken_over) = (vt100::Parser::default(), false);
    for byte in output {
        parser.process(&[byte]);
        taken_over |= parser.screen().alternate_screen() && parser.screen().contents().contains("a picture");
    }
    let screen = parser.screen();
    assert!(taken_over && !screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste());
    assert_eq!(screen.mouse_protocol_mode(), vt100::MouseProtocolMode::None);
    assert!(screen.contents().contains("a bug in a view"), "{}", screen.contents());
    assert_eq!(pty.master.get_termios().unwrap(), modes);
}
