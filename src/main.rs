fn main() -> std::process::ExitCode {
    rebeca_ta::command_line()
}
