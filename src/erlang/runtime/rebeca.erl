%% What runs in the process of a rebec: sends, delays, choices and the deadline test.
%% S is always the record of the rebec's known rebecs and state variables.
-module(rebeca).

-export([start/4, unless_expired/3, sleep_until/2]).
-export([send/2, send/3, delay/2, choose/1, choose/2, new/1, assertion/2, while/3, nested/2, return/1, line/1, fail/2]).
-export([this/0, sender/0, time_now/0, arrival/0, deadline/0, peek/2, peek/3, is_a/2]).

-define(LARGEST_INT, 2147483647).
-define(LONGEST_TIMEOUT, 16#ffffffff).
-define(STEP_BUDGET, 10000000).
-define(CHOICE_COST, 10000).

%% The whole life of a rebec's process.
start(#{seed := Seed} = Run, Number, #{name := Name}, #{behaviour := Behaviour, timers := Timers}) ->
    _ = rand:seed(exsss, {Seed, Number, 0}),
    _ = [put(Key, Value) || {Key, Value} <- [{run, Run}, {this, Name}, {timers, Timers}, {clock, 0}, {depth, 1}]],
    try
        Behaviour()
    catch
        throw:{fault, Hazard, Text} -> tell({fault, Hazard, Text, get(line)})
    end.

%% Runs the server, or drops the message if its deadline has passed.
unless_expired(#{deadline := Deadline, taken := Now} = Envelope, S0, Server) ->
    put(envelope, Envelope),
    put(budget, ?STEP_BUDGET),
    S1 = advance(Now, S0),
    case Deadline =/= none andalso Deadline < Now of
        true -> end_step(expired, S1);
        false -> end_step(served, Server(S1))
    end.

end_step(Outcome, S) ->
    ets:insert(table(), {{variables, this()}, S, get(clock), get(timers)}),
    tell({Outcome, get(clock)}),
    S.

tell(Event) ->
    maps:get(scheduler, get(run)) ! {step, Event},
    ok.

table() -> maps:get(table, get(run)).

%% Every timeout aims at an instant counted from the start of the run, so lateness does not add up.
sleep_until(Time, #{origin := Origin, unit := Unit} = Run) ->
    case Origin + Time * Unit - erlang:monotonic_time(millisecond) of
        Left when Left > 0 ->
            receive
            after min(Left, ?LONGEST_TIMEOUT) -> sleep_until(Time, Run)
            end;
        _ ->
            ok
    end.

%%% Statements

send(To, Message) -> send(To, Message, #{}).

send(To, Message, Times) ->
    Arrival = from_now(maps:get('after', Times, 0)),
    Deadline =
        case Times of
            #{deadline := Time} -> from_now(Time);
            #{} -> none
        end,
    To =/= null orelse fail(error, "send to null"),
    tell({send, To, Message, #{sender => this(), arrival => Arrival, deadline => Deadline, line => get(line)}}).

delay(Time, S) ->
    Until = from_now(Time),
    case get(run) of
        #{time := floating} ->
            ok;
        #{time := global} = Run ->
            end_step({delayed, Until}, S),
            sleep_until(Until, Run),
            receive
                resume -> put(budget, ?STEP_BUDGET)
            end
    end,
    advance(Until, S).

from_now(Time) when Time < 0 -> fail(error, ["negative time ", integer_to_list(Time)]);
from_now(Time) -> get(clock) + Time.

%% The number of one of so many alternatives, counted from 0. A list has their weights.
choose(Weights) when is_list(Weights) ->
    spend(?CHOICE_COST),
    drawn(rand:uniform(), Weights);
choose(Count) ->
    spend(?CHOICE_COST),
    rand:uniform(Count) - 1.

drawn(Left, [Weight | Rest]) when Left < Weight; Rest =:= [] -> 0;
drawn(Left, [Weight | Rest]) -> 1 + drawn(Left - Weight, Rest).

%% One of the numbers of a range.
choose(Low, High) when Low > High -> fail(error, io_lib:format("the range ~b..~b is empty", [Low, High]));
choose(Low, High) -> Low + choose(High - Low + 1).

new(Class) ->
    case ets:lookup_element(table(), {pool, Class}, 2) of
        [Fresh | Rest] ->
            ets:insert(table(), [{{pool, Class}, Rest}, {{born, Fresh}, get(clock)}]),
            Fresh;
        [] ->
            Kind = maps:get(maps:get(pools, get(run)), #{stated => overflow, assumed => own_bound}),
            fail(Kind, ["`new ", atom_to_list(Class), "` has used up its pool; --pool raises the bound"])
    end.

assertion(true, _Text) -> ok;
assertion(false, Text) -> fail(assertion, Text).

while(Variables, Test, Body) ->
    case Test(Variables) of
        true ->
            spend(1),
            while(Body(Variables), Test, Body);
        false ->
            Variables
    end.

%% A call of a recursive method.
nested(Deepest, Call) ->
    spend(1),
    Depth = get(depth),
    Depth < Deepest orelse fail(error, ["calls nest deeper than ", integer_to_list(Deepest)]),
    put(depth, Depth + 1),
    Result = Call(),
    put(depth, Depth),
    Result.

return(Result) -> throw({return, Result}).

%% Notes the line of the model that a fault would be reported at.
line(Number) -> put(line, Number).

fail(Hazard, Text) -> throw({fault, Hazard, Text}).

spend(Cost) ->
    Left = get(budget) - Cost,
    Left >= 0 orelse fail(error, "the step does not end within 10000000 loop turns or 1000 choices"),
    put(budget, Left).

%%% Expressions

this() -> get(this).

sender() -> maps:get(sender, get(envelope)).

time_now() -> rebeca_value:int(get(clock)).

arrival() -> rebeca_value:int(maps:get(arrival, get(envelope))).

deadline() ->
    case get(envelope) of
        #{deadline := none} -> ?LARGEST_INT;
        #{deadline := Deadline} -> rebeca_value:int(Deadline)
    end.

%% A variable of any rebec, which may be this one.
peek(Rebec, Field, S) ->
    case this() of
        Rebec -> element(Field, S);
        _ -> peek(Rebec, Field)
    end.

%% A variable as the last step of its rebec left it.
peek(null, _Field) ->
    fail(error, "read of a variable of null");
peek(Rebec, Field) ->
    [{_, S, Clock, Timers}] = ets:lookup(table(), {variables, Rebec}),
    element(Field, tick(Timers, lived(Rebec, Clock, ets:lookup_element(table(), now, 2)), S)).

is_a(null, _Classes) -> false;
is_a(Rebec, Classes) -> lists:member(ets:lookup_element(table(), {class, Rebec}, 2), Classes).

%%% Timer variables

advance(Time, S) ->
    Before = put(clock, Time),
    tick(get(timers), lived(this(), Before, Time), S).

%% How much of a stretch of time lies after the rebec's `new`.
lived(Rebec, From, To) ->
    case ets:lookup_element(table(), {born, Rebec}, 2) of
        never -> 0;
        Born -> To - max(From, Born)
    end.

tick(Timers, Passed, S) ->
    Tick = fun(Field, Record) -> setelement(Field, Record, later(element(Field, Record), max(Passed, 0))) end,
    lists:foldl(Tick, S, Timers).

later(-1, _Passed) -> -1;
later(Timer, Passed) when is_integer(Timer) -> min(Timer + Passed, ?LARGEST_INT);
later(Array, Passed) -> list_to_tuple([later(Timer, Passed) || Timer <- tuple_to_list(Array)]).
