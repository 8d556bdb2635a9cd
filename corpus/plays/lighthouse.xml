<?xml version="1.0" encoding="UTF-8"?>
<PLAY>
  <TITLE>The Lighthouse</TITLE>
  <PERSONAE>
    <TITLE>Dramatis Personae</TITLE>
    <PERSONA>The KEEPER of the light on Gannet Rock.</PERSONA>
    <PERSONA>NELL, his apprentice.</PERSONA>
    <PERSONA>TOBIAS, her brother, a fisherman.</PERSONA>
    <PERSONA>An INSPECTOR of lights.</PERSONA>
  </PERSONAE>
  <SCNDESCR>SCENE  A lighthouse, from dusk to dawn.</SCNDESCR>
  <ACT>
    <TITLE>ACT I</TITLE>
    <SCENE>
      <TITLE>SCENE I.  The lamp room, at dusk.</TITLE>
      <STAGEDIR>The KEEPER polishes the glass. Enter NELL, out of breath</STAGEDIR>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>Two hundred steps, and you forgot your tea.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>I did not so. I left it there to cool.</LINE>
        <LINE>Stand from the lantern, child; you dim the sea.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>The gulls have all gone inland since the noon.</LINE>
        <LINE>Is that a sign?</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>It is a sign of gulls.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>The glass is falling.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>Then we'll have a storm.</LINE>
        <LINE>Go trim the lantern well before the storm,</LINE>
        <LINE>And fill the can, and count the matches twice.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>How many storms have you seen from this rail?</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>But one. It goes away, and it comes back,</LINE>
        <LINE>And every time pretends that we've not met.</LINE>
      </SPEECH>
      <STAGEDIR>A bell below</STAGEDIR>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>There's someone at the door.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>Then he is lost.</LINE>
      </SPEECH>
      <STAGEDIR>Exeunt</STAGEDIR>
    </SCENE>
    <SCENE>
      <TITLE>SCENE II.  The kitchen.</TITLE>
      <STAGEDIR>Enter the INSPECTOR, with a ledger, then the KEEPER and NELL</STAGEDIR>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>I come from the Commissioners of Lights.</LINE>
        <LINE>You burn more oil than any rock we own.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>We have more dark.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>The dark is not a column.</LINE>
        <LINE>I have here wicks, and lanterns, brass, and soap.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>Will you take soup?</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>Is it accounted for?</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>It was a turnip, sir, until today.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>Then hear the order. When the month is out</LINE>
        <LINE>The tower is shut. A bell upon a buoy</LINE>
        <LINE>Will do your work, and never ask for coal.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE><STAGEDIR>Aside</STAGEDIR> Nor climb the stairs, nor know my brother's sail.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>You'll stay the night. The causeway's under water.</LINE>
      </SPEECH>
      <STAGEDIR>Thunder. Exeunt</STAGEDIR>
    </SCENE>
  </ACT>
  <ACT>
    <TITLE>ACT II</TITLE>
    <SCENE>
      <TITLE>SCENE I.  The lamp room, at midnight.</TITLE>
      <STAGEDIR>The storm at its height. The KEEPER, NELL and the INSPECTOR</STAGEDIR>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>Does it go storming on like this till day?</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>It stormed nine days the winter Nell was born.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>A sail! Due north, and standing for the reef!</LINE>
        <LINE>Tobias, with the patch upon his jib!</LINE>
      </SPEECH>
      <STAGEDIR>A pane breaks. The light goes out</STAGEDIR>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>The light!</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>Be still. I know this room by heart.</LINE>
        <LINE>Bring all the lanterns from the kitchen hooks.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>The wind comes in. No flame will stand in it.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>I need a board, some two feet tall and stiff,</LINE>
        <LINE>To stop the pane.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>My ledger is that size.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>It will get wet.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>It has been dry too long.</LINE>
      </SPEECH>
      <STAGEDIR>He holds it to the window. The lantern is lit</STAGEDIR>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>He sees! He puts about! He clears the rocks!</LINE>
      </SPEECH>
    </SCENE>
    <SCENE>
      <TITLE>SCENE II.  The landing, at dawn.</TITLE>
      <STAGEDIR>Enter TOBIAS, wringing his cap, to the others</STAGEDIR>
      <SPEECH>
        <SPEAKER>TOBIAS</SPEAKER>
        <LINE>Who was it put the only star to bed,</LINE>
        <LINE>Then thought again?</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>The weather did the first.</LINE>
        <LINE>The second was the work of government.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>TOBIAS</SPEAKER>
        <LINE>I never knew a stormier night at sea.</LINE>
        <LINE>Here, sir: a herring. It is all I saved.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>My figures have run down into the spine.</LINE>
        <LINE>I cannot read what I was sent to say.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>NELL</SPEAKER>
        <LINE>It was the month, and something of a bell.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>I think it said: one pane of glass, and oil.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>TOBIAS</SPEAKER>
        <LINE>And soup?</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>INSPECTOR</SPEAKER>
        <LINE>And soup. I'll enter it as dark.</LINE>
      </SPEECH>
      <SPEECH>
        <SPEAKER>KEEPER</SPEAKER>
        <LINE>Then I'll go up and put the lantern out.</LINE>
        <LINE>Good morning, sea. My tea should now be cool.</LINE>
      </SPEECH>
      <STAGEDIR>Exeunt</STAGEDIR>
    </SCENE>
  </ACT>
</PLAY>
