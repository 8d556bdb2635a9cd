<?xml version="1.0" encoding="UTF-8"?>
<service name="forecast" version="2.4">
  <listen host="localhost" port="8080"/>
  <database>
    <path>data/readings.db</path>
    <pool min="2" max="16"/>
    <timeout unit="seconds">30</timeout>
  </database>
  <feeds>
    <feed id="tides" enabled="true" interval="600">https://tides.example.org/latest?units=m&amp;days=2</feed>
    <feed id="radar" enabled="true" interval="300">https://radar.example.org/coast</feed>
    <!-- Off until the buoy is repaired. -->
    <feed id="buoy" enabled="false" interval="60">https://buoy.example.org/waves</feed>
  </feeds>
  <alerts>
    <alert name="storm" field="wind" above="88"/>
    <alert name="frost" field="temperature" below="0"/>
  </alerts>
  <logging level="info">
    <file keep="7">logs/forecast.log</file>
  </logging>
</service>
