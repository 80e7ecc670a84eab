<?xml version="1.0" encoding="UTF-8"?>
<!-- A small network to start from. `ttec schema xsd` prints help for every attribute. -->
<network format="1" name="tiny">
  <!-- Every offset and period is a multiple of the slot. The precision is the largest difference between two clocks. -->
  <timing slot="1us" precision="1us"/>
  <defaults speed="100Mbps" switch_delay="4us"/>

  <end_systems>
    <end_system name="adc"/>
    <end_system name="fcc"/>
    <end_system name="display"/>
  </end_systems>
  <switches>
    <switch name="sw1"/>
    <switch name="sw2"/>
  </switches>

  <!-- Full-duplex cables. Ports are numbered from 0 unless port_a and port_b state them. -->
  <links>
    <link a="adc" b="sw1"/>
    <link a="sw1" b="sw2" speed="1Gbps" propagation="50ns"/>
    <link a="sw2" b="fcc"/>
    <link a="sw2" b="display"/>
  </links>

  <!-- A size is the whole Ethernet frame. Routes are found unless path elements state them. -->
  <virtual_links>
    <virtual_link name="air data" id="100" from="adc" size="128B" period="2ms" max_latency="500us">
      <to>fcc</to>
      <to>display</to>
    </virtual_link>
    <virtual_link name="commands" id="101" from="fcc" to="adc" size="64B" period="1ms"/>
    <virtual_link name="flight path" id="102" from="fcc" to="display" size="512B" period="4ms"/>
  </virtual_links>
</network>
