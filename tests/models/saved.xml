<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.6//EN' 'flat-1_6.dtd'>
<nta>
  <declaration><![CDATA[const LIMIT 3; // as before version 4
int[0,LIMIT] count := 0;]]></declaration>
  <template>
    <name x="5" y="5">Counter</name>
    <parameter>const int step, int[0,LIMIT] &amp;total</parameter>
    <declaration>clock x;</declaration>
    <location id="id0"><name>if</name><label kind="invariant">x &lt;= 2</label></location>
    <location id="id1"><committed/><label kind="comments">has no name
      theorem broken: false by sorry</label></location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/><target ref="id1"/>
      <label kind="guard">x &gt; 1, total + step &lt;= LIMIT</label>
      <label kind="assignment">total += step, x := 0</label>
      <nail x="1" y="2"/>
    </transition>
    <transition><source ref="id1"/><target ref="id0"/><label kind="guard"/></transition>
  </template>
  <system>By(const int[1,2] n) = Counter(n, count);
system By;</system>
  <queries>
    <query><formula/><comment>A heading</comment></query>
    <query><formula>E&lt;&gt; count == 3 and By(1).x &gt; 1 // proved</formula><comment/>
      <result outcome="success" type="quality"><option key="--diagnostic" value="0"/></result></query>
    <query><formula>A[] not deadlock // refuted</formula></query>
  </queries>
</nta>
