<?xml version="1.0" encoding="UTF-8"?>
<TEI xmlns="http://www.tei-c.org/ns/1.0" xml:lang="en">
  <teiHeader>
    <fileDesc>
      <titleStmt><title>The Last Ferry</title></titleStmt>
      <publicationStmt><p>A sample document for metid.</p></publicationStmt>
      <sourceDesc><p>Born digital.</p></sourceDesc>
    </fileDesc>
    <profileDesc>
      <particDesc>
        <listPerson>
          <person xml:id="ferrywoman"><persName>The Ferrywoman</persName></person>
          <person xml:id="clockmaker"><persName>A Clockmaker</persName></person>
          <person xml:id="boy"><persName>A Boy with a goose</persName></person>
        </listPerson>
      </particDesc>
    </profileDesc>
  </teiHeader>
  <text>
    <body>
      <div type="scene" n="1" xml:id="bank">
        <head>The near bank</head>
        <stage>Evening. A flat boat, with a lantern on a pole.</stage>
        <sp who="#clockmaker">
          <speaker>Clockmaker</speaker>
          <l n="1">The board says six. It is four minutes past.</l>
        </sp>
        <sp who="#ferrywoman">
          <speaker>Ferrywoman</speaker>
          <l n="2">The river has not read it. Mind the rope.</l>
          <l n="3">A penny each, and nothing for the goose.</l>
        </sp>
        <sp who="#boy">
          <speaker>Boy</speaker>
          <l n="4">Why does she travel free?</l>
        </sp>
        <sp who="#ferrywoman">
          <speaker>Ferrywoman</speaker>
          <l n="5">Since she could swim,</l>
          <l n="6">I take her coming as a compliment.</l>
        </sp>
      </div>
      <div type="scene" n="2" xml:id="midstream">
        <head>Midstream</head>
        <stage>Fog. The Clockmaker leans out, and drops his watch.</stage>
        <sp who="#clockmaker">
          <speaker>Clockmaker</speaker>
          <l n="7">There goes the only true time in the shire!</l>
        </sp>
        <sp who="#boy">
          <speaker>Boy</speaker>
          <l n="8">The pike will be so punctual after this.</l>
        </sp>
        <sp who="#ferrywoman">
          <speaker>Ferrywoman</speaker>
          <l n="9">Sit down. I lost an oar here in a storm,</l>
          <l n="10">And met it in the spring, put out in leaf.</l>
        </sp>
        <sp who="#clockmaker #boy">
          <speaker>Both</speaker>
          <l n="11">But how are we to know when we arrive?</l>
        </sp>
        <sp who="#ferrywoman">
          <speaker>Ferrywoman</speaker>
          <l n="12">There is a bump. It never has been late.</l>
        </sp>
        <stage>A bump. The goose gets off first.</stage>
      </div>
    </body>
  </text>
</TEI>
