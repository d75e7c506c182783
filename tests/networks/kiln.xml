<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>
<nta>
<declaration>// Three potters share one kiln, in the order in which they ask. Each query's comment is its verdict.
const int POTTERS = 3;
typedef int[0,POTTERS-1] potter_t;
typedef struct { potter_t waiting[POTTERS]; int[0,POTTERS] length; } queue_t;
const int FIRING[potter_t] = {2, 3, 5};
queue_t queue;
urgent chan admit[potter_t];
chan leave;

void push(queue_t &amp;q, potter_t who) { q.waiting[q.length++] = who; }
void pop(queue_t &amp;q) {
  for (i : potter_t) q.waiting[i] = i + 1 &lt; q.length ? q.waiting[i + 1] : 0;
  q.length--;
}</declaration>
<template><name>Potter</name><parameter>const potter_t id</parameter><declaration>clock x;</declaration>
  <location id="id0" x="0" y="0"><name>shaping</name></location>
  <location id="id1" x="300" y="150"><name>queued</name></location>
  <location id="id2" x="600" y="0"><name>firing</name><label kind="invariant">x &lt;= FIRING[id]</label></location>
  <init ref="id0"/>
  <transition><source ref="id0"/><target ref="id1"/>
    <label kind="guard">x &gt;= 1</label>
    <label kind="assignment">push(queue, id), x = 0</label></transition>
  <transition><source ref="id1"/><target ref="id2"/>
    <label kind="synchronisation">admit[id]?</label>
    <label kind="assignment">x = 0</label></transition>
  <transition><source ref="id2"/><target ref="id0"/>
    <label kind="guard">x == FIRING[id]</label>
    <label kind="synchronisation">leave!</label>
    <label kind="assignment">x = 0</label></transition>
</template>
<template><name>Kiln</name>
  <location id="id3" x="0" y="0"><name>empty</name></location>
  <location id="id4" x="300" y="150"><name>full</name></location>
  <init ref="id3"/>
  <transition><source ref="id3"/><target ref="id4"/>
    <label kind="guard">queue.length &gt; 0</label>
    <label kind="synchronisation">admit[queue.waiting[0]]!</label>
    <label kind="assignment">pop(queue)</label></transition>
  <transition><source ref="id4"/><target ref="id3"/>
    <label kind="synchronisation">leave?</label></transition>
</template>
<system>system Potter, Kiln;</system>
<queries>
  <query><formula>A[] (sum (i : potter_t) Potter(i).firing) &lt;= 1</formula><comment>holds</comment></query>
  <query><formula>A[] not deadlock</formula><comment>holds</comment></query>
  <query><formula>A[] Potter(0).queued imply Potter(0).x &lt;= 8</formula><comment>holds</comment></query>
  <query><formula>A[] Potter(0).queued imply Potter(0).x &lt; 8</formula><comment>violated</comment></query>
  <query><formula>Potter(2).queued --&gt; Potter(2).firing</formula><comment>holds</comment></query>
  <query><formula>A&lt;&gt; Kiln.full</formula><comment>violated</comment></query>
  <query><formula>E[] not Potter(1).firing</formula><comment>holds</comment></query>
  <query><formula>sup: queue.length</formula><comment>measured</comment></query>
</queries>
</nta>
