<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented weather stations. Elevation in m, temperature in °C, wind in km/h, rain in mm. -->
<stations network="coastal">
  <station id="GR01" name="Gannet Rock" kind="lighthouse" lat="57.412" lon="-6.871" elevation="41" active="true">
    <reading date="2024-02-10" temperature="4.5" wind="38" direction="SW" pressure="1002" rain="3.2"/>
    <reading date="2024-02-11" temperature="6.1" wind="104" direction="W" pressure="968" rain="27.4" warning="storm"/>
    <reading date="2024-02-12" temperature="3.0" wind="22" direction="NW" pressure="1011" rain="0"/>
  </station>
  <station id="GF02" name="Goose Ferry" kind="river" lat="56.903" lon="-5.214" elevation="3" active="true">
    <reading date="2024-02-10" temperature="5.8" wind="9" direction="S" pressure="1004" rain="0.4" warning="fog"/>
    <reading date="2024-02-11" temperature="7.2" wind="61" direction="SW" pressure="979" rain="18.0"/>
    <reading date="2024-02-12" temperature="2.4" wind="12" direction="N" pressure="1013" rain="0"/>
  </station>
  <station id="CK03" name="Cold Kettle" kind="summit" lat="57.066" lon="-4.598" elevation="1084" active="true">
    <reading date="2024-02-10" temperature="-3.5" wind="55" direction="SW" pressure="1001" rain="5.1"/>
    <reading date="2024-02-11" temperature="-1.0" wind="142" direction="W" pressure="972" rain="44.9" warning="storm"/>
    <reading date="2024-02-12" temperature="-8.7" wind="47" direction="N" pressure="1010"/>
  </station>
  <station id="TF04" name="Turnip Fen" kind="farm" lat="52.581" lon="0.127" elevation="-2" active="true">
    <reading date="2024-02-11" temperature="9.6" wind="33" direction="SW" pressure="994" rain="6.5"/>
    <reading date="2024-02-12" temperature="7.0" wind="15" direction="W" pressure="1016" rain="0.2"/>
  </station>
  <station id="OP05" name="Old Pier" kind="harbour" lat="55.740" lon="-4.993" elevation="5" active="false" closed="2019"/>
</stations>
