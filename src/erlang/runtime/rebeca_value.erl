%% Java's numbers, and arrays as nested tuples.
%% Erlang's floats are all finite, so a real number may also be inf, minus_inf or nan.
-module(rebeca_value).

-export([int/1, short/1, byte/1, quotient/2, remainder/2, whole/1, single/1, real/2, real/3, array/2, at/2, set/3]).

%%% Whole numbers

int(N) -> ((N + 16#80000000) band 16#ffffffff) - 16#80000000.

short(N) -> ((N + 16#8000) band 16#ffff) - 16#8000.

byte(N) -> ((N + 16#80) band 16#ff) - 16#80.

quotient(A, B) -> int(A div divisor(B)).

remainder(A, B) -> A rem divisor(B).

divisor(0) -> rebeca:fail(error, "division by zero");
divisor(N) -> N.

%%% Real numbers

%% The cast to int.
whole(nan) -> 0;
whole(inf) -> 16#7fffffff;
whole(minus_inf) -> -16#80000000;
whole(X) -> max(whole(minus_inf), min(whole(inf), trunc(X))).

%% The cast to float.
single(X) when is_atom(X) ->
    X;
single(X) ->
    case <<X:32/float>> of
        <<Rounded:32/float>> -> Rounded;
        _ -> signed(X < 0, inf)
    end.

real(_, nan) -> nan;
real('-', inf) -> minus_inf;
real('-', minus_inf) -> inf;
real('-', X) ->
    <<Sign:1, Rest:63>> = <<X/float>>,
    <<Negated/float>> = <<(1 - Sign):1, Rest:63>>,
    Negated;
real(Function, X) when is_atom(X), Function =:= floor orelse Function =:= ceil -> X;
real(Function, inf) when Function =:= sqrt; Function =:= exp; Function =:= log -> inf;
real(exp, minus_inf) -> 0.0;
real(_, X) when is_atom(X) -> nan;
real(log, X) when X == 0 -> minus_inf;
real(exp, X) -> finite(fun() -> math:exp(X) end, inf);
real(Function, X) -> finite(fun() -> math:Function(X) end, nan).

real(A, pow, B) when A == 1; B == 0 -> 1.0;
real(A, Op, B) when A =:= nan; B =:= nan ->
    case lists:member(Op, ['+', '-', '*', '/', 'rem', pow]) of
        true -> nan;
        false -> Op =:= '/='
    end;
real(A, '+', B) when is_atom(A), is_atom(B), A =/= B -> nan;
real(A, '+', _) when is_atom(A) -> A;
real(_, '+', B) when is_atom(B) -> B;
real(A, '+', B) -> finite(fun() -> A + B end, signed(A < 0, inf));
real(A, '-', B) -> real(A, '+', real('-', B));
real(A, '*', B) when is_atom(A), B == 0; A == 0, is_atom(B) -> nan;
real(A, '*', B) -> finite(fun() -> A * B end, signed(is_negative(A) xor is_negative(B), inf));
real(A, '/', B) when is_atom(A), is_atom(B); A == 0, B == 0 -> nan;
real(A, '/', B) when is_atom(B) -> signed(is_negative(A) xor is_negative(B), 0.0);
real(A, '/', B) -> finite(fun() -> A / B end, signed(is_negative(A) xor is_negative(B), inf));
real(A, 'rem', B) when is_atom(A); B == 0 -> nan;
real(A, 'rem', B) when is_atom(B) -> A;
real(A, 'rem', B) -> math:fmod(A, B);
real(A, pow, B) when A == -1, is_atom(B) -> 1.0;
real(A, pow, B) when is_atom(B) -> inf_or_zero((is_atom(A) orelse abs(A) > 1) =:= (B =:= inf));
real(A, pow, B) when is_atom(A) -> signed(is_negative(A) and is_odd(B), inf_or_zero(B > 0));
real(A, pow, B) when A < 0, B /= trunc(B) -> nan;
real(A, pow, B) -> finite(fun() -> math:pow(A, B) end, signed(is_negative(A) and is_odd(B), inf));
real(A, Comparison, B) -> erlang:Comparison(ordered(A), ordered(B)).

finite(Compute, Otherwise) ->
    try
        Compute()
    catch
        error:badarith -> Otherwise
    end.

signed(true, X) -> real('-', X);
signed(false, X) -> X.

inf_or_zero(true) -> inf;
inf_or_zero(false) -> 0.0.

is_negative(X) when is_atom(X) -> X =:= minus_inf;
is_negative(X) -> binary:first(<<X/float>>) >= 128.

is_odd(X) -> abs(math:fmod(X, 2.0)) == 1.

ordered(minus_inf) -> {-1, 0};
ordered(inf) -> {1, 0};
ordered(X) -> {0, X}.

%%% Arrays

array(Lengths, Cell) -> lists:foldr(fun erlang:make_tuple/2, Cell, Lengths).

at(Value, []) -> Value;
at(Array, [Index | Rest]) -> at(element(position(Index, Array), Array), Rest).

set(_Old, [], Value) ->
    Value;
set(Array, [Index | Rest], Value) ->
    Position = position(Index, Array),
    setelement(Position, Array, set(element(Position, Array), Rest, Value)).

position(Index, Array) when Index >= 0, Index < tuple_size(Array) ->
    Index + 1;
position(Index, Array) ->
    rebeca:fail(error, io_lib:format("index ~b is out of range for length ~b", [Index, tuple_size(Array)])).
