%% Starts a run, keeps its monitors, and prints what they see.
%% A monitor has a name, a hazard or a condition that fires it, and what that means: violated, allowed or reached.
-module(rebeca_monitor).

-export([main/2, run/2, meet/4, observe/3, trace/4]).

%% The exit statuses.
-define(NO_FAILURE, 0).
-define(VIOLATED, 1).
-define(BAD_USAGE, 2).
-define(CUT_SHORT, 3).

main(Model, Arguments) ->
    _ = io:setopts([{encoding, unicode}]),
    halt(run(Model, maps:from_list([option(Argument) || Argument <- Arguments]))).

option(Argument) ->
    try
        [Key, Value] = string:split(Argument, "="),
        {list_to_existing_atom(Key), value(Value)}
    catch
        error:_ -> {Argument, unreadable}
    end.

value("true") -> true;
value("false") -> false;
value(Digits) -> list_to_integer(Digits).

is_option(trace, Value) -> is_boolean(Value);
is_option(Key, Value) -> lists:member(Key, [unit, until, seed]) andalso is_integer(Value) andalso Value >= 0.

%% Returns the exit status.
run(#{defaults := Defaults} = Model, Given) ->
    case [Key || {Key, Value} <- maps:to_list(Given), not is_option(Key, Value)] of
        [] -> watch(Model, maps:merge(Defaults, Given));
        [Key | _] -> complain("bad option ~tp; write unit=MILLISECONDS, until=TIME, seed=NUMBER or trace=true", [Key])
    end.

%% The exit of the scheduler takes all rebecs and couriers with it.
watch(#{file := File} = Model, #{unit := Unit, until := Until, seed := Seed} = Options) ->
    say("~ts: one run up to time ~b, with seed ~b and ~b ms a time unit", [File, Until, Seed, Unit]),
    {_, Reference} = spawn_monitor(fun() -> exit({shutdown, rebeca_scheduler:run(Model, Options)}) end),
    receive
        {'DOWN', Reference, process, _, {shutdown, {Why, Now, Monitors}}} -> summarise(Why, Now, Monitors);
        {'DOWN', Reference, process, _, Reason} -> complain("the run broke down: ~tP", [Reason, 20])
    end.

meet(Hazard, Text, Now, Monitors) ->
    [fire_if(fun() -> maps:get(hazard, Monitor, none) =:= Hazard end, [": ", Text], Now, Monitor) || Monitor <- Monitors].

observe(World, Now, Monitors) ->
    [fire_if(fun() -> shows(Monitor, World) end, "", Now, Monitor) || Monitor <- Monitors].

%% A condition that cannot be evaluated shows nothing.
shows(#{condition := Condition}, World) ->
    try
        Condition(World)
    catch
        throw:{fault, _, _} -> false
    end;
shows(#{}, _World) ->
    false.

fire_if(Test, Detail, Now, Monitor) ->
    case not is_map_key(fired, Monitor) andalso Test() of
        true ->
            Fired = Monitor#{fired => Now},
            say("time ~b: ~ts: ~ts~ts", [Now, word(Fired), label(Fired), Detail]),
            Fired;
        false ->
            Monitor
    end.

trace(Name, Message, #{sender := Sender, taken := Now}, #{trace := true}) ->
    [Server | Arguments] = tuple_to_list(Message),
    Shown = lists:join(", ", [io_lib:format("~tw", [Argument]) || Argument <- Arguments]),
    say("time ~b: ~ts takes ~ts(~ts) from ~ts", [Now, Name, Server, Shown, Sender]);
trace(_Name, _Message, _Envelope, _Run) ->
    ok.

summarise(Why, Now, Monitors) ->
    say("~nThe run ended at time ~b: ~ts.", [Now, ending(Why)]),
    _ = [say("  ~-11ts  ~ts", [word(Monitor), label(Monitor)]) || Monitor <- Monitors],
    say("This is one run. Another may differ; --verify covers them all.", []),
    case {[Monitor || #{fired := _, means := violated} = Monitor <- Monitors], Why} of
        {[_ | _], _} -> ?VIOLATED;
        {[], {cut, _}} -> ?CUT_SHORT;
        {[], _} -> ?NO_FAILURE
    end.

ending(time_is_up) -> "its time is up";
ending(deadlock) -> "nothing is left to do";
ending(fault) -> "no step follows a fault";
ending({cut, Why}) -> ["it was cut short, as ", Why].

%% The name of a check says what should be so, and the word says whether it has been.
word(#{fired := _, means := reached}) -> "reached";
word(#{fired := _}) -> "violated";
word(#{means := reached}) -> "not reached";
word(#{}) -> "true so far".

label(#{fired := _, means := allowed, name := Name}) -> [Name, " (allowed)"];
label(#{name := Name}) -> Name.

say(Format, Values) -> io:format(Format ++ "~n", Values).

complain(Format, Values) ->
    io:format(standard_error, "error: " ++ Format ++ "~n", Values),
    ?BAD_USAGE.
