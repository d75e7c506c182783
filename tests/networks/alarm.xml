<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>
<nta>
<declaration>// A bell rings once. Only a sleeper who has slept for more than 2 hears it. Each query's comment is its verdict.
broadcast chan ring;
clock t;
int[0,2] woken;</declaration>
<template><name>Bell</name>
  <location id="id0" x="0" y="0"><name>set</name><label kind="invariant">t &lt;= 4</label></location>
  <location id="id1" x="300" y="150"><name>rung</name><committed/></location>
  <location id="id2" x="600" y="0"><name>silent</name></location>
  <init ref="id0"/>
  <transition><source ref="id0"/><target ref="id1"/>
    <label kind="guard">t &gt;= 3</label>
    <label kind="synchronisation">ring!</label></transition>
  <transition><source ref="id1"/><target ref="id2"/></transition>
</template>
<template><name>Sleeper</name><parameter>const int bedtime, int[0,2] &amp;count</parameter><declaration>clock slept;</declaration>
  <location id="id3" x="0" y="0"><name>up</name><label kind="invariant">t &lt;= bedtime</label></location>
  <location id="id4" x="300" y="150"><name>asleep</name></location>
  <location id="id5" x="600" y="0"><name>awake</name></location>
  <init ref="id3"/>
  <transition><source ref="id3"/><target ref="id4"/>
    <label kind="select">head : int[0,1]</label>
    <label kind="guard">t == bedtime</label>
    <label kind="assignment">slept = head</label></transition>
  <transition><source ref="id4"/><target ref="id5"/>
    <label kind="guard">slept &gt; 2</label>
    <label kind="synchronisation">ring?</label>
    <label kind="assignment">count++</label></transition>
</template>
<system>Counted(const int bedtime) = Sleeper(bedtime, woken);
Early = Counted(0);
Late = Counted(2);
system Bell, Early, Late;</system>
<queries>
  <query><formula>A&lt;&gt; Early.awake</formula><comment>holds</comment></query>
  <query><formula>A&lt;&gt; Late.awake</formula><comment>violated</comment></query>
  <query><formula>E&lt;&gt; woken == 2 &amp;&amp; t &lt;= 3</formula><comment>violated</comment></query>
  <query><formula>E&lt;&gt; woken == 2 &amp;&amp; t &lt; 4</formula><comment>holds</comment></query>
  <query><formula>A[] Late.asleep imply Early.slept - Late.slept &gt;= 1</formula><comment>holds</comment></query>
  <query><formula>E&lt;&gt; Late.asleep &amp;&amp; Early.slept - Late.slept &gt; 3</formula><comment>violated</comment></query>
  <query><formula>Bell.silent --&gt; deadlock</formula><comment>holds</comment></query>
  <query><formula>E[] t &lt;= 4</formula><comment>violated</comment></query>
</queries>
</nta>
