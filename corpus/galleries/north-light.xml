<?xml version="1.0" encoding="UTF-8"?>
<!-- The gallery, painters and paintings are invented. -->
<catalog gallery="North Light">
  <painting name="Canal at Closing Time" painter="Sunniva Tåkeheim" year="2003" price="6100">
    <description>Green water, and a lantern in every second window.</description>
    <exhibition href="../tourism/amsterdam.xml" season="autumn"/>
  </painting>
  <painting name="Harbour under Water" painter="Sunniva Tåkeheim" year="2009" price="7300">
    <description>Lent to a city that has not been heard from since.</description>
    <!-- This reference leads nowhere, on purpose. -->
    <exhibition href="../tourism/atlantis.xml" season="winter"/>
  </painting>
</catalog>
