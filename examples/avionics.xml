<?xml version="1.0" encoding="UTF-8"?>
<!-- The network of avionics.yaml. Both give the same images. -->
<network format="1" name="avionics">
  <timing slot="1us" precision="2us" min_gap="1us"/>
  <defaults speed="100Mbps" propagation="60ns" switch_delay="4us"/>
  <end_systems>
    <end_system name="adc1"/>
    <end_system name="adc2"/>
    <end_system name="irs1"/>
    <end_system name="irs2"/>
    <end_system name="gnss"/>
    <end_system name="radar"/>
    <end_system name="stick"/>
    <end_system name="fcc1"/>
    <end_system name="fcc2"/>
    <end_system name="fms"/>
    <end_system name="pfd1"/>
    <end_system name="pfd2"/>
    <end_system name="eicas"/>
    <end_system name="fadec1"/>
    <end_system name="fadec2"/>
    <end_system name="wing-l"/>
    <end_system name="wing-r"/>
    <end_system name="gear"/>
    <end_system name="fuel"/>
    <end_system name="tail"/>
    <end_system name="recorder"/>
    <end_system name="maintenance"/>
  </end_systems>
  <switches>
    <switch name="fwd-l"/>
    <switch name="fwd-r"/>
    <switch name="centre" max_hold="1ms"/>
    <switch name="aft"/>
  </switches>
  <links>
    <link a="fwd-l" b="fwd-r" port_a="0" port_b="0"/>
    <link a="fwd-l" b="centre" port_a="1" port_b="0" propagation="90ns"/>
    <link a="centre" b="aft" port_a="1" port_b="0" propagation="120ns"/>
    <link a="aft" b="fwd-r" port_a="1" port_b="1" propagation="200ns"/>
    <link a="adc1" b="fwd-l"/>
    <link a="irs1" b="fwd-l"/>
    <link a="stick" b="fwd-l"/>
    <link a="fcc1" b="fwd-l"/>
    <link a="pfd1" b="fwd-l"/>
    <link a="eicas" b="fwd-l"/>
    <link a="adc2" b="fwd-r"/>
    <link a="irs2" b="fwd-r"/>
    <link a="radar" b="fwd-r"/>
    <link a="fcc2" b="fwd-r"/>
    <link a="pfd2" b="fwd-r"/>
    <link a="fms" b="fwd-r"/>
    <link a="fadec1" b="centre"/>
    <link a="fadec2" b="centre"/>
    <link a="wing-l" b="centre"/>
    <link a="wing-r" b="centre"/>
    <link a="gear" b="centre"/>
    <link a="fuel" b="centre"/>
    <link a="gnss" b="aft"/>
    <link a="tail" b="aft"/>
    <link a="recorder" b="aft"/>
    <link a="maintenance" b="aft"/>
  </links>
  <virtual_links>
    <virtual_link name="inertial 1" id="101" from="irs1" size="192B" period="1ms" deadline="300us">
      <to>fcc1</to><to>fcc2</to>
    </virtual_link>
    <virtual_link name="inertial 2" id="102" from="irs2" size="192B" period="1ms" deadline="300us">
      <to>fcc1</to><to>fcc2</to>
    </virtual_link>
    <virtual_link name="stick" id="103" from="stick" size="64B" period="1ms" deadline="300us">
      <to>fcc1</to><to>fcc2</to>
    </virtual_link>
    <virtual_link name="wing commands 1" id="110" from="fcc1" size="160B" period="1ms" release="600us">
      <to>wing-l</to><to>wing-r</to>
    </virtual_link>
    <virtual_link name="wing commands 2" id="111" from="fcc2" size="160B" period="1ms" release="600us">
      <to>wing-l</to><to>wing-r</to>
    </virtual_link>
    <virtual_link name="tail commands 1" id="112" from="fcc1" size="128B" period="1ms" release="600us">
      <to>tail</to>
      <path><node>fcc1</node><node>fwd-l</node><node>centre</node><node>aft</node><node>tail</node></path>
    </virtual_link>
    <virtual_link name="tail commands 2" id="113" from="fcc2" size="128B" period="1ms" release="600us">
      <to>tail</to>
      <path><node>fcc2</node><node>fwd-r</node><node>aft</node><node>tail</node></path>
    </virtual_link>
    <virtual_link name="left surfaces" id="120" from="wing-l" size="256B" period="2ms" max_latency="400us">
      <to>fcc1</to><to>fcc2</to>
    </virtual_link>
    <virtual_link name="right surfaces" id="121" from="wing-r" size="256B" period="2ms" max_latency="400us">
      <to>fcc1</to><to>fcc2</to>
    </virtual_link>
    <virtual_link name="tail surfaces" id="122" from="tail" size="192B" period="2ms" max_latency="400us">
      <to>fcc1</to><to>fcc2</to>
    </virtual_link>
    <virtual_link name="cross-check 1" id="130" from="fcc1" size="768B" period="2ms" max_latency="500us">
      <to>fcc2</to>
    </virtual_link>
    <virtual_link name="cross-check 2" id="131" from="fcc2" size="768B" period="2ms" max_latency="500us">
      <to>fcc1</to>
    </virtual_link>
    <virtual_link name="air data 1" id="140" from="adc1" size="128B" period="5ms" max_latency="1ms">
      <to>fcc1</to><to>fcc2</to><to>pfd1</to><to>fadec1</to><to>fms</to>
    </virtual_link>
    <virtual_link name="air data 2" id="141" from="adc2" size="128B" period="5ms" max_latency="1ms">
      <to>fcc1</to><to>fcc2</to><to>pfd2</to><to>fadec2</to><to>fms</to>
    </virtual_link>
    <virtual_link name="attitude 1" id="201" from="irs1" size="256B" period="5ms" max_latency="1ms">
      <to>pfd1</to><to>fms</to><to>radar</to>
    </virtual_link>
    <virtual_link name="attitude 2" id="202" from="irs2" size="256B" period="5ms" max_latency="1ms">
      <to>pfd2</to><to>fms</to>
    </virtual_link>
    <virtual_link name="position" id="203" from="gnss" size="320B" period="20ms" max_latency="2ms">
      <to>fms</to><to>irs1</to><to>irs2</to>
    </virtual_link>
    <virtual_link name="guidance" id="210" from="fms" size="384B" period="10ms" max_latency="2ms">
      <to>fcc1</to><to>fcc2</to><to>pfd1</to><to>pfd2</to>
    </virtual_link>
    <virtual_link name="flight plan" id="211" from="fms" size="1400B" period="20ms" max_latency="4ms">
      <to>pfd1</to><to>pfd2</to>
    </virtual_link>
    <virtual_link name="weather near" id="220" from="radar" size="1518B" period="2ms">
      <to>pfd1</to><to>pfd2</to>
    </virtual_link>
    <virtual_link name="weather far" id="221" from="radar" size="1518B" period="4ms">
      <to>pfd1</to><to>pfd2</to>
    </virtual_link>
    <virtual_link name="terrain" id="222" from="fms" size="1280B" period="2ms">
      <to>pfd1</to><to>pfd2</to>
    </virtual_link>
    <virtual_link name="flight modes 1" id="230" from="fcc1" size="96B" period="10ms" max_latency="2ms">
      <to>pfd1</to><to>pfd2</to><to>eicas</to>
    </virtual_link>
    <virtual_link name="flight modes 2" id="231" from="fcc2" size="96B" period="10ms" max_latency="2ms">
      <to>pfd1</to><to>pfd2</to><to>eicas</to>
    </virtual_link>
    <virtual_link name="thrust 1" id="301" from="fcc1" size="96B" period="5ms" max_latency="1ms">
      <to>fadec1</to><to>fadec2</to>
    </virtual_link>
    <virtual_link name="thrust 2" id="302" from="fcc2" size="96B" period="5ms" max_latency="1ms">
      <to>fadec1</to><to>fadec2</to>
    </virtual_link>
    <virtual_link name="engine 1" id="310" from="fadec1" size="640B" period="5ms" max_latency="2ms">
      <to>eicas</to><to>fcc1</to><to>fcc2</to><to>recorder</to>
    </virtual_link>
    <virtual_link name="engine 2" id="311" from="fadec2" size="640B" period="5ms" max_latency="2ms">
      <to>eicas</to><to>fcc1</to><to>fcc2</to><to>recorder</to>
    </virtual_link>
    <virtual_link name="vibration 1" id="312" from="fadec1" size="1200B" period="2ms">
      <to>recorder</to><to>maintenance</to>
    </virtual_link>
    <virtual_link name="vibration 2" id="313" from="fadec2" size="1200B" period="2ms">
      <to>recorder</to><to>maintenance</to>
    </virtual_link>
    <virtual_link name="brakes" id="320" from="stick" size="64B" period="4ms" max_latency="500us">
      <to>gear</to>
    </virtual_link>
    <virtual_link name="gear state" id="321" from="gear" size="128B" period="10ms" max_latency="2ms">
      <to>fcc1</to><to>fcc2</to><to>eicas</to>
    </virtual_link>
    <virtual_link name="fuel state" id="330" from="fuel" size="448B" period="20ms" max_latency="5ms">
      <to>fms</to><to>eicas</to><to>recorder</to>
    </virtual_link>
    <virtual_link name="control log 1" id="401" from="fcc1" size="1024B" period="4ms">
      <to>recorder</to>
    </virtual_link>
    <virtual_link name="control log 2" id="402" from="fcc2" size="1024B" period="4ms">
      <to>recorder</to>
    </virtual_link>
    <virtual_link name="alerts" id="410" from="eicas" size="512B" period="20ms" max_latency="5ms">
      <to>pfd1</to><to>pfd2</to><to>recorder</to><to>maintenance</to>
    </virtual_link>
  </virtual_links>
  <best_effort>
    <flow name="chart updates" from="maintenance" to="fms" rate="4Mbps" size="900B"/>
    <flow name="fault logs" from="fcc2" to="maintenance" rate="1Mbps" size="200B"/>
    <flow name="cursor" from="pfd2" to="pfd1" rate="200kbps" size="80B" spread="0" max_delay="200us"/>
  </best_effort>
</network>
